// Keeps the parts of a page marked data-live up to date, by fetching the page again.

import { showMaps } from "./maps.js";

const PAUSE = 1500;
const pause = () => new Promise((resolve) => setTimeout(resolve, PAUSE));
const shown = {};

function showLocalTimes() {
  for (const time of document.querySelectorAll("time")) {
    time.textContent = new Date(time.dateTime).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  }
}

async function refresh(ids) {
  const text = await fetch(location.href).then((response) => response.text(), () => "");
  const page = new DOMParser().parseFromString(text, "text/html");
  for (const id of ids) replace(id, page.getElementById(id));
}

function replace(id, fresh) {
  if (!fresh || fresh.outerHTML === shown[id]) return;
  shown[id] = fresh.outerHTML;
  const old = document.getElementById(id);
  const focused = document.activeElement.id;
  const kept = [...old.querySelectorAll("input:checked, details[open]")];
  old.replaceWith(fresh);
  for (const { id, tagName } of kept) document.getElementById(id)?.toggleAttribute(tagName === "INPUT" ? "checked" : "open", true);
  document.getElementById(focused)?.focus({ preventScroll: true });
  showLocalTimes();
  showMaps();
}

async function poll(ids) {
  while (ids.some((id) => document.getElementById(id).dataset.live)) {
    await pause();
    if (!document.hidden) await refresh(ids);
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
      await refresh([id]);
    }
  }
  events.close();
}

showLocalTimes();
const live = document.querySelector("[data-live]");
if (live?.dataset.live === "poll") poll([...document.querySelectorAll("[data-live=poll]")].map(({ id }) => id));
else if (live) follow(live.id, live.dataset.live);
