// Talking to the server, wherever a proxy has put it. Its words go on the page as text, never as markup.

import { heldKey, holdKey } from "./memory.js";

const ROOT = new URL("..", import.meta.url);
const NO_ANSWER = "The server did not answer. Nothing is lost: try again in a moment.";
const SIGNED_OUT = "You are signed out. Sign in again in another tab, and then try once more here.";

export const address = (path) => new URL(path, ROOT);
export const randomId = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

/** Asks the server as the team that this page was made for, and gives up after `seconds`, if they are given. */
export async function request(url, { headers, seconds, ...options } = {}) {
  const patience = new AbortController();
  if (seconds) setTimeout(() => patience.abort(), seconds * 1000);
  const team = { "Softroute-Team": encodeURIComponent(document.body.dataset.team) };
  return fetch(url, { ...options, headers: { ...team, ...headers }, signal: patience.signal });
}

/** Throws the server's problem document if it refuses. */
export async function send(method, path, body, headers) {
  const response = await request(address(path), { method, body, headers });
  if (!response.ok) throw await response.json();
  return response;
}

export async function post(path, fields, headers) {
  return (await send("POST", path, JSON.stringify(fields), { "Content-Type": "application/json", ...headers })).json();
}

export const messagesOf = (refusal) => (refusal.status === 401 ? [SIGNED_OUT] : (refusal.errors?.map((fault) => fault.message) ?? [NO_ANSWER]));

/** Gives the header that lets the server do a thing once. It stays the same for as long as `what` does, also after Back. */
function once(what) {
  const key = heldKey(what) ?? randomId();
  holdKey(what, key);
  return { "Idempotency-Key": key };
}

/** Starts a job once, unless the job that the same request made before has failed or was cancelled. */
export async function startJob(what, start) {
  const job = await start(once(what));
  if (job?.status !== "failed" && job?.status !== "cancelled") return job;
  holdKey(what, randomId());
  return start(once(what));
}

export function showFaults(list, messages, { scroll = true } = {}) {
  list.replaceChildren(...messages.map((text) => Object.assign(document.createElement("li"), { textContent: text })));
  list.hidden = !messages.length;
  if (scroll && messages.length) list.scrollIntoView({ block: "nearest" });
}
