// Talking to the server, wherever a proxy has put it.

const ROOT = new URL("..", import.meta.url);

export const address = (path) => new URL(path, ROOT);

/** Throws the server's problem document if it refuses. */
export async function post(path, body, headers) {
  const response = await fetch(address(path), { method: "POST", body, headers });
  const answer = await response.json();
  if (!response.ok) throw answer;
  return answer;
}
