// Bringing parts of a page up to date by fetching the page again, and saying so when that fails.

import { gettext } from "./messages.js";
import { recall, remember } from "./remembered.js";
import { request } from "./server.js";

const LONGEST_PRESS = 5000; // Milliseconds. A menu that opens on a press can leave it unreleased.
const PATIENCE = 20; // Seconds.
const CAUSES = {
  401: "You are signed out.",
  404: gettext("This no longer exists."),
  409: "This browser is now signed in as another team.",
};
const shown = {};
const AHEAD = "softroute server ahead";
// A page that opens with no signal is a copy, which says when it was drawn.
let lastHeard = new Date(Number(document.querySelector("meta[name=drawn-at]")?.content ?? Date.now()));

/** The time in milliseconds by the server's clock, where this device's is off by more than a slow network explains. */
export const serverNow = () => Date.now() + (recall(AHEAD) ?? 0);

function noteServerTime(response, asked) {
  const ahead = Date.parse(response.headers.get("Date")) - Date.now();
  if (Date.now() - asked < 10_000) remember(AHEAD, Math.abs(ahead) > 30_000 ? ahead : 0);
}

function warn(text) {
  const notice = document.getElementById("stale");
  notice.hidden = !text;
  notice.textContent = text;
}

export const isStale = () => !document.getElementById("stale").hidden;

/** Says that what is shown is old, with the cause that goes with the server's `status`, if it gave one. */
function warnOfAge(status) {
  const since = lastHeard.toLocaleTimeString([], { timeStyle: "short" });
  const cause = CAUSES[status] ?? gettext("The server does not answer.");
  warn([cause, gettext("What you see is from %(time)s, and may be out of date.", { time: since })].join(" "));
}

/** Gives whether any of these parts has changed. While there is no answer they stay as they are. */
export async function refresh(ids) {
  const asked = Date.now();
  const response = await request(location.href, { seconds: PATIENCE }).catch(() => null);
  const page = new DOMParser().parseFromString((await response?.text().catch(() => "")) ?? "", "text/html");
  if (!ids.some((id) => page.getElementById(id))) return Boolean(warnOfAge(response?.status));
  lastHeard = new Date();
  noteServerTime(response, asked);
  warn(page.body.dataset.version === document.body.dataset.version ? "" : gettext("softroute has been upgraded. Please reload this page."));
  await released();
  return ids.filter((id) => replace(id, page.getElementById(id))).length > 0;
}

/** A button that is replaced while it is pressed gets no click. */
async function released() {
  const limit = performance.now() + LONGEST_PRESS;
  while (document.querySelector(":active") && performance.now() < limit) await new Promise((resolve) => setTimeout(resolve, 50));
}

function replace(id, fresh) {
  if (!fresh || fresh.outerHTML === shown[id]) return false;
  shown[id] = fresh.outerHTML;
  const old = document.getElementById(id);
  const focused = document.activeElement.id;
  const kept = [...old.querySelectorAll("input:checked, details[open]")];
  old.replaceWith(fresh);
  for (const { id, tagName } of kept) document.getElementById(id)?.toggleAttribute(tagName === "INPUT" ? "checked" : "open", true);
  document.getElementById(focused)?.focus({ preventScroll: true });
  return true;
}

/** Does `work` every so many seconds while the page is seen, and as soon as it or the network is back. */
export function keepDoing(work, seconds) {
  const ifSeen = () => document.hidden || work();
  setInterval(ifSeen, seconds * 1000);
  document.addEventListener("visibilitychange", ifSeen);
  addEventListener("online", work);
}
