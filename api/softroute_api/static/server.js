// Talking to the server, wherever a proxy has put it. Its words go on the page as text, never as markup.

const ROOT = new URL("..", import.meta.url);
const NO_ANSWER = "The request did not get through. If the file has changed since you chose it, choose it again.";

export const address = (path) => new URL(path, ROOT);

/** Throws the server's problem document if it refuses. */
export async function send(method, path, body, headers) {
  const response = await fetch(address(path), { method, body, headers });
  if (!response.ok) throw await response.json();
  return response;
}

export async function post(path, fields) {
  return (await send("POST", path, JSON.stringify(fields), { "Content-Type": "application/json" })).json();
}

export const messagesOf = (refusal) => refusal.errors?.map((fault) => fault.message) ?? [NO_ANSWER];

export function showFaults(list, messages) {
  list.replaceChildren(...messages.map((text) => Object.assign(document.createElement("li"), { textContent: text })));
  list.hidden = !messages.length;
  list.scrollIntoView({ block: "nearest" });
}
