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

/** The last tap on a card that has not been taken back. */
function lastTapOn(card) {
  const taps = [...arrived, ...outbox.waiting].filter((tap) => tap.key === card.dataset.key);
  return taps.filter((tap) => !taps.some((other) => other.kind === "back" && other.id === tap.id)).pop();
}

function drawCard(card) {
  const back = card.querySelector(".back");
  const isUndone = [...arrived, ...outbox.waiting].some((tap) => tap.event && tap.event === back.dataset.event);
  const last = lastTapOn(card);
  const isUnsent = last && outbox.waiting.some((tap) => tap.id === last.id);
  card.dataset.told ??= card.dataset.status;
  card.dataset.status = last?.kind ?? (isUndone ? "open" : card.dataset.told);
  card.classList.toggle("unsent", Boolean(isUnsent));
  card.querySelector("[data-said]").textContent = card.dataset.status.replace("open", "") + (isUnsent ? ", not sent yet" : "");
  back.hidden = !last && (isUndone || !back.dataset.event);
}

function draw() {
  document.querySelectorAll("[data-key]").forEach(drawCard);
  const unsent = outbox.waiting.length;
  const when = revision() ? "there is a signal" : "you open your new link on it";
  byId("unsent").hidden = !unsent;
  byId("unsent").textContent = `${unsent} ${unsent === 1 ? "tap is" : "taps are"} kept on this phone, to be sent when ${when}.`;
  const refused = outbox.taps.filter((tap) => tap.refusal).map((tap) => `${tap.name}, ${tap.kind}: ${tap.refusal}.`);
  showFaults(byId("refused").querySelector("ul"), refused, { scroll: false });
  byId("refused").hidden = !refused.length;
  byId("changed").hidden = !revision() || revision() === seen;
}

async function exchange() {
  const sent = await outbox.send();
  arrived = [...new Set([...arrived, ...sent])];
  draw();
  const known = arrived;
  if (await refresh(["route"])) arrived = arrived.filter((tap) => !known.includes(tap));
  draw();
}

/** Gives the value of the button that closes a dialog, which is "" for "Close". */
function answerTo(dialog) {
  dialog.returnValue = "";
  dialog.querySelector("form").reset();
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue)));
}

/** Gives what a tap of this kind says beyond its card, or null if the driver has thought better of it. */
async function particulars(button, card) {
  const kind = button.dataset.tap;
  if (kind === "back") return lastTapOn(card) ? { id: lastTapOn(card).id } : { event: button.dataset.event };
  if (kind === "left") return { trip: Number(card.dataset.trip) };
  if (kind === "break") return answerTo(byId("pausing")).then((minutes) => (minutes ? { minutes: Number(minutes) } : null));
  if (kind === "failed" && !(await answerTo(byId("failing")))) return null;
  const note = kind === "failed" && byId("failing").querySelector("input").value;
  return { stop: card.dataset.stop, order: Number(card.dataset.order), note: note || undefined };
}

async function tapped(button) {
  const card = button.closest("[data-key]");
  const more = await particulars(button, card);
  if (!more) return;
  outbox.add({ key: card.dataset.key, name: card.getAttribute("aria-label"), kind: button.dataset.tap, ...more });
  draw();
  await exchange();
}

document.addEventListener("click", (event) => {
  const { target } = event;
  // The second tap of a double one would land on the button that has taken the first one's place.
  if (target.matches("button") && isSecondOfTwo(event)) return event.preventDefault();
  if (target.dataset.tap) tapped(target);
  if (target.closest("#refused button")) outbox.forgetRefused();
  if (target.closest("#changed button")) seen = revision();
  draw();
  if (target.closest("#changed button")) localStorage[SEEN] = seen;
});

draw();
refresh(["route"]).then(exchange);
keepDoing(exchange, 5);
