// Keeps the parts of a page marked data-live up to date.

import { isStale, refresh } from "./fresh.js";
import { showMaps } from "./maps.js";
import { address, request } from "./server.js";

const PAUSE = 1500;
const pause = () => new Promise((resolve) => setTimeout(resolve, PAUSE));

function showLocalTimes() {
  for (const time of document.querySelectorAll("time")) {
    time.textContent = new Date(time.dateTime).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  }
}

export async function update(ids) {
  if (!(await refresh(ids))) return;
  showLocalTimes();
  showMaps();
}

async function poll(ids) {
  while (ids.some((id) => document.getElementById(id).dataset.live)) {
    await pause();
    if (!document.hidden) await update(ids);
  }
}

/** Redraws a part when the job at this path has changed. It holds no connection open, as a browser has only six for all its tabs. */
async function follow(id, path) {
  let last;
  while (document.getElementById(id).dataset.live) {
    await pause();
    if (document.hidden) continue;
    const job = await request(address(path), { seconds: 20 }).then((response) => response.text()).catch(() => undefined);
    if (job === undefined || job !== last || isStale()) await update([id]);
    last = job;
  }
}

showLocalTimes();
const live = document.querySelector("[data-live]");
if (live?.dataset.live === "poll") poll([...document.querySelectorAll("[data-live=poll]")].map(({ id }) => id));
else if (live) follow(live.id, live.dataset.live);
