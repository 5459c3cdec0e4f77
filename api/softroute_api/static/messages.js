// What scripts say, in the language of the page. A page that brings no translations is in English.

const MESSAGES = JSON.parse(document.querySelector("meta[name=messages]")?.content ?? "{}");
const PLURALS = new Intl.PluralRules(document.documentElement.lang);

const filledIn = (text, values) => text.replace(/%\((\w+)\)s/g, (_, name) => values[name]);

export const gettext = (text, values) => filledIn(MESSAGES[text] ?? text, values);

export const ngettext = (one, many, count) => filledIn(MESSAGES[one]?.[PLURALS.select(count)] ?? (count === 1 ? one : many), { count });
