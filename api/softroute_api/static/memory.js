// What a page holds on to for Back and reload, and what an earlier version left in this browser.

const team = () => document.body.dataset.team;

/** It stays with this entry of the tab's history, and for this team alone. */
export function hold(work) {
  try {
    history.replaceState({ team: team(), work }, "");
  } catch {
    history.replaceState(null, ""); // Too large.
  }
}

export const held = () => (history.state?.team === team() ? history.state.work : null);

const oldKeys = (headers) => ["softroute fleet", `softroute sheet ${headers}`];

/** The fleet's form, and the choices for a file with these headers. Either may be null. */
export function legacy(headers) {
  try {
    return oldKeys(headers).map((key) => JSON.parse(localStorage.getItem(key)));
  } catch {
    return [null, null];
  }
}

export function dropLegacy(headers) {
  for (const key of oldKeys(headers)) localStorage.removeItem(key);
}
