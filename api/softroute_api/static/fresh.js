// Bringing parts of a page up to date, by fetching the page again.

const LONGEST_PRESS = 5000; // Milliseconds. A menu that opens on a press can leave it unreleased.
const shown = {};

/** Gives whether any of them has changed. While there is no answer they stay as they are. */
export async function refresh(ids) {
  const text = await fetch(location.href).then((response) => response.text()).catch(() => "");
  const page = new DOMParser().parseFromString(text, "text/html");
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
