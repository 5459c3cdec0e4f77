// What a page holds on to for Back and reload.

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
