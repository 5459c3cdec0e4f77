// Starting a live day, and what the dispatcher does on its pages. The server reads whatever is typed.

import { update } from "./live.js";
import { answering } from "./questions.js";
import { address, messagesOf, post, randomId, send, showFaults } from "./server.js";

const page = document.querySelector("[data-day]");
const api = (rest) => `v1/days/${page.dataset.day}/${rest}`;
const pageAddress = (rest = "") => address(`days/${page.dataset.day}${rest}${location.search}`);
const say = (text) => document.getElementById("day-status").replaceChildren(text);
const failIn = (list) => (refusal) => showFaults(list, messagesOf(refusal));
/** The button that opened the dialog, and an id that lets the server do what the dialog asks only once. */
let opener;
let requestId;

function act(action, fields) {
  const headers = { "Idempotency-Key": requestId };
  return answering((answer) => post(`days/${page.dataset.day}/${action}`, { shown: page.dataset.at, ...fields, answer }, headers));
}

const report = (fields) => act("report", { id: requestId, driver: opener.dataset.driver, stop: opener.dataset.stop, ...fields });

async function replan(fields) {
  const retry = [...document.querySelectorAll("[data-retry]:checked")].map((box) => box.dataset.retry);
  const time_limit = Number(document.querySelector("#replan [name=time_limit]").value);
  const job = await act("replan", { ...fields, retry, time_limit });
  location.assign(pageAddress(`/replans/${job.id}`));
}

const rush = (order, how) => (how === "replan" ? replan({ order }) : act("rush", { order }));

const ACTIONS = { held: report, out: report, mark: report, replan: () => replan({}), rush, carry: (fields) => act("carry", fields) };

function open(button) {
  const dialog = document.getElementById(button.dataset.open);
  opener = button;
  requestId = `desk-${randomId()}`;
  dialog.querySelector("form").reset();
  dialog.querySelector("[data-name]")?.replaceChildren(button.dataset.name ?? button.dataset.driver);
  showFaults(dialog.querySelector("[role=alert]"), []);
  say("");
  dialog.showModal();
}

async function submit(dialog, form, how) {
  const reply = await ACTIONS[dialog.id](Object.fromEntries(new FormData(form)), how);
  if (!reply) return;
  dialog.close();
  say(reply.said ?? "");
  await update(["today"]);
}

async function press({ dataset }) {
  showFaults(document.getElementById("day-faults"), []);
  if (dataset.putInForce) {
    await post(api("plan"), { job_id: dataset.putInForce });
    return location.assign(pageAddress());
  }
  await send("DELETE", `${api("events")}?${new URLSearchParams({ event_id: dataset.takeBack })}`);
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
  const form = dialog.querySelector("form");
  const localDate = (time) => new Date(time - new Date(time).getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
  form.elements.date.value ||= localDate(Date.parse(form.dataset.begins) || Date.now());
  form.onsubmit = (event) => {
    event.preventDefault();
    const asked = { run_id: target.dataset.startDay, date: form.elements.date.value, time_zone: Intl.DateTimeFormat().resolvedOptions().timeZone };
    // Starting the same plan for the same date again, from any tab, leads to the day that exists.
    const headers = { "Idempotency-Key": `desk ${Object.values(asked).join(" ")}` };
    post("v1/days", asked, headers).then(({ id }) => location.assign(address(`days/${id}`)), failIn(form.querySelector("[role=alert]")));
  };
  form.querySelector("[data-close]").onclick = () => dialog.close();
  dialog.showModal();
});
