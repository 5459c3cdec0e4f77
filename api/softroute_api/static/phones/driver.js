// A driver's page of a live day.

import { isSecondOfTwo } from "../clicks.js";
import { keepDoing, refresh } from "../fresh.js";
import { gettext, ngettext } from "../messages.js";
import { showFaults } from "../server.js";
import { prepareForOffline } from "./offline.js";
import { isPicture, Outbox } from "./outbox.js";
import { shrunk } from "./pictures.js";
import { sharePosition } from "./position.js";
import { recall, remember } from "../remembered.js";
import { SignaturePad } from "./signature.js";

const STATUSES = { open: "", left: gettext("left"), arrived: gettext("arrived"), done: gettext("done"), failed: gettext("failed"), break: gettext("break") };
const KINDS = { ...STATUSES, photo: gettext("Photo"), signature: gettext("Signature"), back: gettext("Take back") };

const { driver } = document.querySelector("[data-driver]").dataset;
const outbox = new Outbox(driver, location.pathname);
const byId = (id) => document.getElementById(id);
const revision = () => byId("route").dataset.revision;
const pad = new SignaturePad(byId("signing").querySelector("canvas"));
const SEEN = `softroute seen ${driver}`;
/** Taps and pictures that the server has, and that the page may not show yet. */
let arrived = [];
/** The stop whose photo the camera is taking. */
let photographed;

if (recall(SEEN) === undefined) remember(SEEN, revision());

const entriesOf = (card) => [...arrived, ...outbox.waiting].filter((entry) => entry.key === card.dataset.key);
const nameOf = (card) => ({ key: card.dataset.key, name: card.getAttribute("aria-label") });
const orderOf = (card) => ({ stop: card.dataset.stop, order: Number(card.dataset.order) });

/** The last tap on a card that has not been taken back. */
function lastTapOn(card) {
  const taps = entriesOf(card).filter((entry) => !isPicture(entry));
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
  const status = STATUSES[card.dataset.status];
  card.querySelector("[data-said]").textContent = isUnsent ? gettext("%(status)s, not sent yet", { status }) : status;
  back.hidden = !last && (isUndone || !back.dataset.event);
}

function drawPictureCount(counter) {
  const count = Number(counter.dataset.pictures) + entriesOf(counter.closest("[data-key]")).filter(isPicture).length;
  counter.textContent = count ? ngettext("%(count)s picture", "%(count)s pictures", count) : "";
}

function unsentInWords() {
  const pictures = outbox.waiting.filter(isPicture).length;
  const taps = outbox.waiting.length - pictures;
  return [
    taps && ngettext("%(count)s tap is kept on this phone.", "%(count)s taps are kept on this phone.", taps),
    pictures && ngettext("%(count)s picture is kept on this phone.", "%(count)s pictures are kept on this phone.", pictures),
    revision() ? gettext("All will be sent when there is a signal.") : gettext("All will be sent when you open your new link here."),
  ];
}

function draw() {
  document.querySelectorAll("[data-key]").forEach(drawCard);
  document.querySelectorAll("[data-pictures]").forEach(drawPictureCount);
  byId("unsent").hidden = !outbox.waiting.length;
  byId("unsent").textContent = unsentInWords().filter(Boolean).join(" ");
  const refused = outbox.entries.filter((entry) => entry.refusal).map((entry) => `${entry.name}, ${KINDS[entry.kind]}: ${entry.refusal}.`);
  showFaults(byId("refused").querySelector("ul"), refused, { scroll: false });
  byId("refused").hidden = !refused.length;
  byId("changed").hidden = !revision() || revision() === String(recall(SEEN));
}

async function exchange() {
  draw();
  const sent = await outbox.send();
  arrived = [...new Set([...arrived, ...sent])];
  draw();
  const known = arrived;
  if (await refresh(["route"])) arrived = arrived.filter((entry) => !known.includes(entry));
  draw();
}

/** Gives the value of the button that closes a dialog, which is "" for "Close". */
function answerTo(dialog) {
  dialog.returnValue = "";
  dialog.querySelector("form").reset();
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue)));
}

const typedIn = (dialog) => dialog.querySelector("input").value.trim() || undefined;

/** Asks for a signature and a name. The signature goes first, so that the report of the stop can name it. */
async function signedFor(card) {
  pad.clear();
  if (!(await answerTo(byId("signing")))) return null;
  if (!pad.isEmpty) await outbox.addPicture({ ...nameOf(card), ...orderOf(card), kind: "signature" }, await pad.picture());
  return { ...orderOf(card), kind: "done", received_by: typedIn(byId("signing")) };
}

/** Gives what a tap of this kind says beyond its card, or null if the driver has thought better of it. */
async function particulars(button, card) {
  const kind = button.dataset.tap;
  if (kind === "back") return lastTapOn(card) ? { id: lastTapOn(card).id } : { event: button.dataset.event };
  if (kind === "left") return { trip: Number(card.dataset.trip) };
  if (kind === "break") return answerTo(byId("pausing")).then((minutes) => (minutes ? { minutes: Number(minutes) } : null));
  if (kind === "failed") return (await answerTo(byId("failing"))) ? { ...orderOf(card), note: typedIn(byId("failing")) } : null;
  return kind === "signed" ? signedFor(card) : orderOf(card);
}

async function tapped(button) {
  const card = button.closest("[data-key]");
  const more = await particulars(button, card);
  if (!more) return;
  outbox.add({ ...nameOf(card), kind: button.dataset.tap, ...more });
  await exchange();
}

function openCamera(card) {
  photographed = { ...nameOf(card), ...orderOf(card), kind: "photo" };
  byId("camera").value = "";
  byId("camera").click();
}

byId("camera").addEventListener("change", async ({ target }) => {
  const entry = photographed;
  const [file] = target.files;
  if (!file) return;
  // What this browser cannot draw goes as it is, and the server says whether it is a picture.
  await outbox.addPicture(entry, await shrunk(file).catch(() => file));
  await exchange();
});

document.addEventListener("click", (event) => {
  const { target } = event;
  // The second tap of a double one would land on the button that has taken the first one's place.
  if (target.matches("button") && isSecondOfTwo(event)) return event.preventDefault();
  if (target.dataset.tap) tapped(target);
  if (target.matches("[data-photo]")) openCamera(target.closest("[data-key]"));
  if (target.matches("[data-clear]")) pad.clear();
  if (target.closest("#refused button")) outbox.forgetRefused();
  if (target.closest("#changed button")) remember(SEEN, revision());
  draw();
});

byId("insecure").hidden = isSecureContext;
if (isSecureContext && byId("position")) {
  byId("position").hidden = false;
  sharePosition(byId("position"), driver);
}
if (isSecureContext) prepareForOffline().catch(() => (byId("online-only").hidden = false));
draw();
refresh(["route"]).then(exchange);
keepDoing(exchange, 5);
