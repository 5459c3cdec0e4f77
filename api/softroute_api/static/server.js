// Talking to the server, wherever a proxy has put it. Its words go on the page as text, never as markup.

const ROOT = new URL("..", import.meta.url);
const NO_ANSWER = "The server did not answer. Nothing is lost: try again in a moment.";
const SIGNED_OUT = "You are signed out. Sign in again in another tab, and then try once more here.";

export const address = (path) => new URL(path, ROOT);

/** Throws the server's problem document if it refuses. */
export async function send(method, path, body, headers) {
  const response = await fetch(address(path), { method, body, headers });
  if (!response.ok) throw await response.json();
  return response;
}

export async function post(path, fields, headers) {
  return (await send("POST", path, JSON.stringify(fields), { "Content-Type": "application/json", ...headers })).json();
}

export const messagesOf = (refusal) => (refusal.status === 401 ? [SIGNED_OUT] : (refusal.errors?.map((fault) => fault.message) ?? [NO_ANSWER]));

/** Gives the header that lets the server do a thing once. It stays the same for as long as `what` does. */
export function repeatable() {
  let last;
  let key;
  return (what) => {
    if (what !== last) key = crypto.getRandomValues(new Uint32Array(4)).join("-");
    last = what;
    return { "Idempotency-Key": key };
  };
}

export function showFaults(list, messages, { scroll = true } = {}) {
  list.replaceChildren(...messages.map((text) => Object.assign(document.createElement("li"), { textContent: text })));
  list.hidden = !messages.length;
  if (scroll && messages.length) list.scrollIntoView({ block: "nearest" });
}
