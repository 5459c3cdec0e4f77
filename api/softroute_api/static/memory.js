// What a page holds on to for Back and reload. It stays with this entry of the tab's history, and for this team alone.

const team = () => document.body.dataset.team;
let state = history.state?.team === team() ? history.state : { team: team() };

function keep(more) {
  state = { ...state, ...more };
  try {
    history.replaceState(state, "");
  } catch {
    history.replaceState(null, ""); // Too large.
  }
}

export const hold = (work) => keep({ work });
export const held = () => state.work;

/** The key of the last request that must be done only once, by a text that tells it from any other. */
export const holdKey = (what, key) => keep({ request: { what, key } });
export const heldKey = (what) => (state.request?.what === what ? state.request.key : undefined);
