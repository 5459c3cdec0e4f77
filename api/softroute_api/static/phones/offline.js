// Getting this page ready to open with no signal.

/** Starts the service worker, and fetches through it all that the page has loaded, so that it keeps a copy. */
export async function prepareForOffline() {
  const { serviceWorker } = navigator;
  const takesOver = serviceWorker.controller ? null : new Promise((resolve) => (serviceWorker.oncontrollerchange = resolve));
  await serviceWorker.register("service-worker.js");
  if (takesOver) {
    await takesOver;
    const loaded = performance.getEntriesByType("resource").map(({ name }) => name);
    const files = [...loaded.filter((name) => name.includes("/static/")), document.querySelector("[rel=icon]").href];
    await Promise.all([location.href, ...files].map((url) => fetch(url)));
  }
  document.body.dataset.offline = "ready";
}
