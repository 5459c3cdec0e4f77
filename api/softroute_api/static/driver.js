// A driver's page of a live day.

import { isSecondOfTwo } from "./clicks.js";
import { keepDoing, refresh } from "./fresh.js";
import { Outbox } from "./outbox.js";
import { showFaults } from "./server.js";

const { driver } = document.querySelector("[data-driver]").dataset;
const outbox = new Outbox(driver, `${location.pathname}/taps`);
const byId = (id) => document.getElementById(id);
const revision = () => byId("route").dataset.revision;
const SEEN = `softroute seen ${driver}`;
/** Taps that the server has, and that the page may not show yet. */
let arrived = [];
let seen = revision();

try {
  seen = localStorage[SEEN] ??= seen;
} catch {
  // Then only a change while the page is open is noticed.
}

/** The taps on one card that have not been taken back. */
function tapsOn(card) {
  const taps = [...arrived, ...outbox.taps].filter((tap) => tap.key === card.dataset.key);
  return taps.filter((tap) => !taps.some((other) => other.kind === "back" && other.id === tap.id));
}

function draw() {
  for (const card of document.querySelectorAll("[data-key]")) {
    const back = card.querySelector(".back");
    const isUndone = [...arrived, ...outbox.taps].some((tap) => tap.event && tap.event === back.dataset.event);
    const last = tapsOn(card).at(-1);
    card.dataset.told ??= card.dataset.status;
    card.dataset.status = last?.kind ?? (isUndone ? "open" : card.dataset.told);
    card.querySelector("[data-said]").textContent = card.dataset.status.replace("open", "");
    back.hidden = !last && (isUndone || !back.dataset.event);
  }
  const unsent = outbox.taps.length;
  byId("unsent").hidden = !unsent;
  byId("unsent").textContent = `${unsent} ${unsent === 1 ? "tap is" : "taps are"} kept on this phone, to be sent when there is a signal.`;
  byId("changed").hidden = !revision() || revision() === seen;
}

async function exchange() {
  const { sent, refusals } = await outbox.send();
  arrived = [...new Set([...arrived, ...sent])];
  if (refusals.length) showFaults(byId("refused"), refusals.map((cause) => `A tap was refused: ${cause}.`));
  const known = arrived;
  if (await refresh(["route"])) arrived = arrived.filter((tap) => !known.includes(tap));
  draw();
}

function noteOfFailure() {
  const dialog = byId("failing");
  dialog.returnValue = "";
  dialog.querySelector("form").reset();
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => resolve(dialog.returnValue ? dialog.querySelector("input").value : null);
  });
}

async function tapped(button) {
  const card = button.closest("[data-key]");
  const { key, stop } = card.dataset;
  const kind = button.dataset.tap;
  const note = kind === "failed" ? await noteOfFailure() : "";
  if (note === null) return;
  if (kind !== "back") outbox.add({ key, kind, stop, note: note || undefined });
  else if (tapsOn(card).length) outbox.add({ key, kind, id: tapsOn(card).at(-1).id });
  else outbox.add({ key, kind, event: button.dataset.event });
  showFaults(byId("refused"), []);
  draw();
  await exchange();
}

document.addEventListener("click", (event) => {
  const { target } = event;
  // The second tap of a double one would land on the button that has taken the first one's place.
  if (target.dataset.tap && !isSecondOfTwo(event)) tapped(target);
  if (!target.closest("#changed button")) return;
  seen = revision();
  draw();
  localStorage[SEEN] = seen;
});

draw();
exchange();
keepDoing(exchange, 5);
