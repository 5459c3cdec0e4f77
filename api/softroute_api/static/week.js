// A week's grid: showing a customer's visits, moving one, and sending a day out.

import { address, messagesOf, post, randomId, showFaults } from "./server.js";

const drafts = new WeakMap(); // By card: every state of its routes, with the one shown last.
let chosen; // The button of the visit that is being dragged, or whose dialog is open.

const cardOf = (element) => element.closest(".week-plan");
const dayOf = (element) => element.closest("td")?.dataset.day;
const visitsOf = (card, stop) => [...card.querySelectorAll("td [data-visit]")].filter(({ dataset }) => dataset.visit === stop);
const daysOf = (card) => [...card.querySelectorAll("thead [data-day]")];
const rowsOf = (card) => [...card.querySelectorAll("tr[data-number]")];

function statesOf(card) {
  if (!drafts.has(card)) drafts.set(card, [{ ...JSON.parse(card.dataset.draft), html: card.querySelector(".week-grid").innerHTML }]);
  return drafts.get(card);
}

const draftOf = (card) => ({ routes: statesOf(card).at(-1).routes, locks: statesOf(card)[0].locks });

function draw(card) {
  const states = statesOf(card);
  const { html, is_valid: isValid } = states.at(-1);
  const isChanged = states.length > 1;
  card.querySelector(".week-grid").innerHTML = html;
  card.querySelector("[data-week-undo]").disabled = !isChanged;
  card.querySelector("[data-week-keep]").disabled = !isValid;
  card.querySelector(".outputs").inert = isChanged;
  card.querySelector(".tools").classList.toggle("is-broken", isChanged && !isValid);
  const broken = card.querySelector(".broken li")?.textContent;
  card.querySelector(".week-status").textContent = broken ?? (isChanged ? "Every rule holds." : "Nothing is changed.");
}

/** Does one thing at a time with a card, and shows what the server has against it. */
async function attempt(card, action) {
  if (card.ariaBusy === "true") return;
  card.ariaBusy = "true";
  const faults = card.querySelector(".week-faults");
  showFaults(faults, []);
  await action().catch((refusal) => showFaults(faults, messagesOf(refusal)));
  card.ariaBusy = "false";
}

/** Moves a stop's visit from `day`, or adds one, to a day in a driver's `row`. Without a row it takes the visit out. */
function move(card, stop, day, toDay, row) {
  const { number, vehicle, name } = row?.dataset ?? {};
  const to = row && { day: toDay, number: Number(number), vehicle, name: name || null, stops: [] };
  return attempt(card, async () => {
    const draft = draftOf(card);
    statesOf(card).push(await post(`${card.dataset.week}/draft`, { ...draft, move: { stop, day, to } }));
    draw(card);
    const moved = visitsOf(card, stop).find((visit) => dayOf(visit) === toDay);
    moved?.closest("details").setAttribute("open", "");
    moved?.focus();
  });
}

function showCustomer(button) {
  chosen = button;
  const card = cardOf(button);
  const dialog = card.querySelector("dialog.customer");
  const visits = visitsOf(card, button.dataset.visit);
  const lines = daysOf(card).flatMap(({ dataset, textContent }) =>
    visits.filter((visit) => dayOf(visit) === dataset.day).map((visit) => `${textContent} at ${visit.dataset.time}: ${visit.closest("tr").dataset.title}`));
  dialog.querySelector("h2").textContent = button.textContent;
  dialog.querySelector("ul").replaceChildren(...lines.map((textContent) => Object.assign(document.createElement("li"), { textContent })));
  const { day, driver } = dialog.querySelector("form").elements;
  day?.replaceChildren(...daysOf(card).map(({ dataset, textContent }) => new Option(textContent, dataset.day, false, dataset.day === dayOf(button))));
  driver?.replaceChildren(...rowsOf(card).map((row) => new Option(row.dataset.title, row.dataset.number, false, row.contains(button))));
  dialog.showModal();
}

const openJob = (job) => location.assign(address(`jobs/${job.id}`));

function keep(card) {
  const state = statesOf(card).at(-1);
  state.key ??= randomId();
  return post(`${card.dataset.week}/keep`, draftOf(card), { "Idempotency-Key": state.key }).then((job) => {
    drafts.delete(card);
    openJob(job);
  });
}

document.addEventListener("click", ({ target }) => {
  const card = cardOf(target);
  if (!card) return;
  if (target.matches("[data-visit]")) showCustomer(target);
  if (target.dataset.sendOut) attempt(card, () => post(target.dataset.sendOut).then(openJob));
  if (target.matches("[data-week-keep]")) attempt(card, () => keep(card));
  if (target.matches("[data-week-undo]")) attempt(card, async () => statesOf(card).pop() && draw(card));
});

document.addEventListener("submit", ({ target: form, submitter }) => {
  if (!form.matches("dialog.customer form") || !submitter.value) return;
  const card = cardOf(form);
  const row = rowsOf(card).find(({ dataset }) => dataset.number === form.elements.driver.value);
  const from = submitter.value === "add" ? undefined : dayOf(chosen);
  move(card, chosen.dataset.visit, from, form.elements.day.value, submitter.value === "out" ? undefined : row);
});

document.addEventListener("dragstart", ({ target, dataTransfer }) => {
  chosen = target.closest?.("[data-week] [data-visit]");
  if (chosen) dataTransfer.setData("text/plain", chosen.textContent);
});

const cellUnder = ({ target }) => chosen && target.closest?.("[data-week] td[data-day]");

document.addEventListener("dragover", (event) => cellUnder(event) && event.preventDefault());

document.addEventListener("drop", (event) => {
  const cell = cellUnder(event);
  if (!cell) return;
  event.preventDefault();
  if (!cell.contains(chosen)) move(cardOf(cell), chosen.dataset.visit, dayOf(chosen), cell.dataset.day, cell.closest("tr"));
});

addEventListener("beforeunload", (event) => drafts.get(document.querySelector("[data-week]"))?.length > 1 && event.preventDefault());
