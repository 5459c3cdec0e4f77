// Keeps the latest copy of each driver's page and of its files, and shows that when the server cannot be reached.

const CACHE = "softroute driver";
const PATIENCE = 4000; // Milliseconds. With one bar of signal, a request neither fails nor ends.
const PAGES_LAST = 3 * 24 * 3600 * 1000;

const isPage = (url) => url.startsWith(registration.scope);
/** A page has one copy, whichever language its address asks for. */
const keyOf = ({ url }) => url.split("?")[0];

async function fetchAndKeep(event) {
  const response = await fetch(event.request);
  const copy = response.clone();
  const cache = await caches.open(CACHE);
  if (response.ok) await cache.put(keyOf(event.request), copy).catch(() => {});
  // A link that has ended leaves no addresses on the phone.
  else if (response.status === 404) await cache.delete(keyOf(event.request));
  return response;
}

let offlineUntil = 0;

async function freshOrKept(event) {
  const fresh = fetchAndKeep(event);
  event.waitUntil(fresh.catch(() => {}));
  const kept = await caches.match(keyOf(event.request), { ignoreVary: true });
  if (!kept) return fresh;
  // Once a page has come from the copy, so do its files: they belong together, and need not each wait.
  if (event.request.mode !== "navigate" && Date.now() < offlineUntil) return kept;
  const answer = await Promise.race([fresh.catch(() => null), new Promise((resolve) => setTimeout(resolve, PATIENCE))]);
  if (answer && answer.status < 500) return answer;
  offlineUntil = Date.now() + PATIENCE;
  return kept;
}

async function forgetOldPages() {
  const cache = await caches.open(CACHE);
  for (const request of await cache.keys()) {
    const drawn = Date.parse((await cache.match(request, { ignoreVary: true })).headers.get("Date"));
    if (isPage(request.url) && Date.now() - drawn > PAGES_LAST) await cache.delete(request);
  }
}

addEventListener("install", () => skipWaiting());
addEventListener("activate", (event) => event.waitUntil(clients.claim()));
addEventListener("fetch", (event) => {
  const { method, mode, url } = event.request;
  if (method !== "GET") return;
  if (mode === "navigate") event.waitUntil(forgetOldPages());
  // When a page asks for its own news, an old copy would hide that there is no signal.
  event.respondWith(isPage(url) && mode !== "navigate" ? fetchAndKeep(event) : freshOrKept(event));
});
