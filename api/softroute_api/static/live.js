// Keeps the parts of a page marked data-live up to date.

import { refresh } from "./fresh.js";
import { showMaps } from "./maps.js";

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

async function follow(id, address) {
  let events;
  let stale = false;
  while (document.getElementById(id).dataset.live) {
    if (!events || events.readyState === EventSource.CLOSED) {
      events = new EventSource(address);
      events.addEventListener("progress", () => (stale = true));
      events.addEventListener("end", () => events.close());
    }
    await pause();
    if (stale) {
      stale = false;
      await update([id]);
    }
  }
  events.close();
}

showLocalTimes();
const live = document.querySelector("[data-live]");
if (live?.dataset.live === "poll") poll([...document.querySelectorAll("[data-live=poll]")].map(({ id }) => id));
else if (live) follow(live.id, live.dataset.live);
