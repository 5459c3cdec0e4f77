// Starting a live day, and what the dispatcher does on its pages.

import { update } from "./live.js";
import { address, messagesOf, post, repeatable, send, showFaults } from "./server.js";

const page = document.querySelector("[data-day]");
const once = repeatable();
const path = (rest) => `v1/days/${page.dataset.day}/${rest}`;
const pageAddress = (rest = "") => address(`days/${page.dataset.day}${rest}${location.search}`);
const say = (text) => document.getElementById("day-status").replaceChildren(text);
const failIn = (list) => (refusal) => showFaults(list, messagesOf(refusal));
/** The button that opened the dialog, and an id for the report that it may become. */
let opener;
let reportId;

/** As the API takes it: a number, a time in words, or nothing. */
export const typedTime = (text) => (text.trim() ? (Number.isNaN(Number(text)) ? text.trim() : Number(text)) : undefined);

const moment = (fields) => typedTime(fields.at || page.dataset.at);

/** What cannot be a number is passed on as it is, for the server to refuse. */
export function orderOf({ name, where, opens, closes, demand, service }, { onGlobe, now }) {
  const pair = where.split(/[,;]/).map(typedTime);
  const axes = onGlobe ? ["lat", "lon"] : ["x", "y"];
  const place = pair.length === 2 && pair.every(Number.isFinite) ? { [axes[0]]: pair[0], [axes[1]]: pair[1] } : { address: where };
  const amounts = demand.split(";").map(typedTime);
  const windows = closes.trim() ? [[typedTime(opens) ?? now, typedTime(closes)]] : opens.trim() ? [[typedTime(opens), 1e9]] : [];
  return { id: name, ...place, windows, demand: amounts.length > 1 ? amounts : amounts[0], service: typedTime(service) };
}

function report(fields, more) {
  const { driver, stop } = opener.dataset;
  return post(path("events"), { id: reportId, at: moment(fields), driver, stop, note: fields.note || undefined, ...more });
}

async function replan(fields, stops = []) {
  const retry = [...document.querySelectorAll("[data-retry]:checked")].map((box) => box.dataset.retry);
  const time_limit = Number(document.querySelector("#replan [name=time_limit]").value);
  const asked = { at: moment(fields), add: { stops }, retry, time_limit };
  const job = await post(path("replans"), asked, once(reportId + JSON.stringify(asked)));
  location.assign(pageAddress(`/replans/${job.id}`));
}

async function rush(fields, how) {
  const { onGlobe, now } = document.getElementById("today").dataset;
  const stop = orderOf(fields, { onGlobe, now: Number(now) });
  if (how === "replan") return replan(fields, [stop]);
  const booked = await post(path("bookings"), { at: moment(fields), stop }, once(reportId + JSON.stringify(stop)));
  say([`${booked.driver} takes ${fields.name}.`, ...booked.warnings.map((warning) => warning.message)].join(" "));
}

function mark(fields) {
  if (fields.kind !== "cancelled") return report(fields, { kind: fields.kind });
  return send("DELETE", `${path("bookings")}?${new URLSearchParams({ stop: opener.dataset.stop, at: moment(fields) ?? "" })}`);
}

const ACTIONS = {
  held: (fields) => report(fields, { kind: "held", until: typedTime(fields.until) }),
  out: (fields) => report(fields, { kind: "out" }),
  replan: (fields) => replan(fields),
  mark,
  rush,
};

function open(button) {
  const dialog = document.getElementById(button.dataset.open);
  opener = button;
  reportId = `desk-${crypto.getRandomValues(new Uint32Array(3)).join("-")}`;
  dialog.querySelector("form").reset();
  dialog.querySelector("[data-name]")?.replaceChildren(button.dataset.name ?? button.dataset.driver);
  showFaults(dialog.querySelector("[role=alert]"), []);
  say("");
  dialog.showModal();
}

async function submit(dialog, form, how) {
  await ACTIONS[dialog.id](Object.fromEntries(new FormData(form)), how);
  dialog.close();
  await update(["today"]);
}

async function press({ dataset }) {
  showFaults(document.getElementById("day-faults"), []);
  if (dataset.putInForce) {
    await post(path("plan"), { job_id: dataset.putInForce });
    return location.assign(pageAddress());
  }
  await send("DELETE", `${path("events")}?${new URLSearchParams({ event_id: dataset.takeBack })}`);
  await update(["today"]);
}

page?.addEventListener("click", ({ target }) => {
  if (target.dataset.open) open(target);
  if ("close" in target.dataset) target.closest("dialog").close();
  if (target.dataset.putInForce || target.dataset.takeBack) press(target).catch(failIn(document.getElementById("day-faults")));
});

page?.addEventListener("submit", (event) => {
  const dialog = event.target.closest("dialog");
  if (!dialog) return;
  event.preventDefault();
  submit(dialog, event.target, event.submitter?.value).catch(failIn(dialog.querySelector("[role=alert]")));
});

document.addEventListener("click", ({ target }) => {
  if (!target.dataset.startDay) return;
  const dialog = target.closest(".plan").querySelector(".start-day");
  const today = new Date(Date.now() - new Date().getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
  const form = dialog.querySelector("form");
  form.elements.date.value ||= today;
  form.onsubmit = (event) => {
    event.preventDefault();
    const asked = { run_id: target.dataset.startDay, date: form.elements.date.value, time_zone: Intl.DateTimeFormat().resolvedOptions().timeZone };
    post("v1/days", asked, once(JSON.stringify(asked))).then(({ id }) => location.assign(address(`days/${id}`)), failIn(form.querySelector("[role=alert]")));
  };
  form.querySelector("[data-close]").onclick = () => dialog.close();
  dialog.showModal();
});
