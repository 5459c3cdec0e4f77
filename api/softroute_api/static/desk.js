// Changing a plan. The page holds the draft. The server times and prices it, and draws what has changed.

import { isBarred, isLocked, locked, moved, routeOf } from "./draft.js";
import { allowDragging } from "./dragging.js";
import { relabel } from "./maps.js";
import { held, hold } from "./memory.js";
import { address, messagesOf, post, startJob } from "./server.js";

const part = (selector) => document.querySelector(`[data-desk] ${selector}`);
const lanes = () => [...part(".lanes").children];
const say = (text) => (part("#desk-status").textContent = text);
const buttonOf = (stop) => [...document.querySelectorAll("button.stop")].findLast((button) => button.dataset.stop === stop);
const nameOf = (stop) => buttonOf(stop).textContent;
const path = (action) => `${document.querySelector("[data-desk]").dataset.desk}/${action}`;

const numberOf = (position) => draft().routes[position].number;

const earlier = [];
let current = null;
let isValid = true;
let isLeaving = false;
let latest = Promise.resolve();

const draft = () => (current ??= { locks: [], ...JSON.parse(document.querySelector("[data-desk]").dataset.draft) });

function replace(parent, at, html) {
  if (parent?.children[at]) parent.children[at].outerHTML = html;
  else parent?.insertAdjacentHTML("beforeend", html);
}

function draw({ routes, lanes: changed, summary, left_out, ticks }) {
  const opened = [...document.querySelectorAll(".lanes details[open]")].map(({ id }) => id);
  const focused = document.activeElement.id;
  const focusedStop = document.activeElement.dataset.stop;
  const parents = [part(".lanes"), part(".lines")];
  for (const [number, htmls] of Object.entries(changed)) parents.forEach((parent, side) => replace(parent, number - 1, htmls[side].trim()));
  for (const parent of parents) while (parent?.children[routes.length]) parent.lastElementChild.remove();
  for (const id of opened) document.getElementById(id)?.setAttribute("open", "");
  // What is being worked on stays under the pointer, however much the summary above it grows.
  const top = () => part(".lanes").getBoundingClientRect().top;
  const before = top();
  part(".summary").innerHTML = summary;
  if (scrollY) scrollBy(0, top() - before);
  if (left_out) part(".left-out").outerHTML = left_out;
  part(".ticks").innerHTML = ticks;
  relabel("desk");
  (document.getElementById(focused) ?? buttonOf(focusedStop))?.focus({ preventScroll: true });
}

function evaluate(next) {
  const shown = Object.fromEntries(lanes().map((lane) => [lane.dataset.route, lane.dataset.digest]));
  return post(path("draft"), { ...next, shown });
}

async function show(next) {
  const answer = await evaluate(next);
  draw(answer);
  current = { ...next, routes: answer.routes };
  isValid = answer.is_valid;
}

function report(done) {
  const cost = part(".figures > :last-child dd").textContent;
  say(`${done} ${isValid ? `The cost is ${cost}.` : part(".broken li").textContent}`);
  document.querySelector("[data-desk]").classList.toggle("changed", earlier.length > 0);
  part(".tools").classList.toggle("is-broken", !isValid);
  part(".outputs").inert = earlier.length > 0;
  if (!earlier.length && document.activeElement.id === "undo") part("#replan").focus();
  part("#undo").disabled = !earlier.length;
  part("#keep").disabled = !earlier.length || !isValid;
  hold({ desk: path(""), current, earlier });
}

/** A tick that the server has not taken must not look like a lock. */
function fail(refusal) {
  for (const tick of document.querySelectorAll("[data-lock]")) tick.checked = tick.defaultChecked;
  part(".tools").classList.add("is-broken");
  say(messagesOf(refusal).join(" "));
}

/** One step after the other, each on the draft that the last one left. */
function inTurn(step) {
  latest = latest.then(step).catch(fail);
  return latest;
}

const change = (edit, done) =>
  inTurn(async () => {
    const before = draft();
    await show(edit(before));
    earlier.push(before);
    report(done);
  });

const undo = () =>
  inTurn(async () => {
    if (!earlier.length) return;
    await show(earlier.at(-1));
    earlier.pop();
    report("Undone.");
  });

const leave = (action) =>
  inTurn(async () => {
    const { id } = await startJob(`${action} ${JSON.stringify(draft())}`, (key) => post(path(action), draft(), key));
    isLeaving = true;
    location.assign(address(`jobs/${id}`));
  });

function obstacle(stop, drop) {
  if (isLocked(draft(), stop)) return `${nameOf(stop)} is locked.`;
  return drop && isBarred(draft(), drop) ? `Route ${numberOf(drop.route)} is locked there.` : null;
}

const stopsBeside = (stop, route) => draft().routes[route].stops.filter((other) => other !== stop);

function describe(stop, drop) {
  if (obstacle(stop, drop) || !drop) return obstacle(stop, drop) ?? nameOf(stop);
  if (drop.route === null) return `${nameOf(stop)}: out of the plan.`;
  const before = stopsBeside(stop, drop.route)[drop.place - 1];
  return `${nameOf(stop)}: route ${numberOf(drop.route)}, ${before === undefined ? "first" : `after ${nameOf(before)}`}.`;
}

function move(stop, drop) {
  const from = routeOf(draft(), stop);
  const stays = from === (drop.route ?? -1) && (from < 0 || draft().routes[from].stops[drop.place] === stop);
  if (obstacle(stop, drop)) return say(obstacle(stop, drop));
  return stays || change((before) => moved(before, stop, drop), describe(stop, drop));
}

/** The way without dragging. */
function choose(stop) {
  const dialog = part("#move");
  const { route, place, 0: fields } = dialog.querySelector("form").elements;
  const from = routeOf(draft(), stop);
  const listPlaces = () => {
    const after = stopsBeside(stop, route.value).map((other, at) => new Option(`after ${nameOf(other)}`, at + 1));
    place.replaceChildren(new Option("first", 0), ...after);
    place.value = Number(route.value) === from ? draft().routes[from].stops.indexOf(stop) : after.length;
  };
  part("#move-name").textContent = nameOf(stop);
  fields.disabled = isLocked(draft(), stop);
  part("#move-locked").hidden = !fields.disabled;
  for (const button of dialog.querySelectorAll("[value=out], [value=lock]")) button.hidden = from < 0;
  route.replaceChildren(...lanes().map((lane, at) => new Option(lane.dataset.title, at, false, at === from)));
  route.onchange = listPlaces;
  listPlaces();
  dialog.returnValue = "";
  dialog.onclose = async () => {
    const count = draft().routes[from]?.stops.indexOf(stop) + 1;
    if (dialog.returnValue === "move") await move(stop, { route: Number(route.value), place: Number(place.value) });
    if (dialog.returnValue === "out") await move(stop, { route: null });
    if (dialog.returnValue === "lock") await change((before) => locked(before, from, count), `Locked up to ${nameOf(stop)}.`);
    if (!dialog.returnValue) return;
    buttonOf(stop).closest("details").open = true;
    buttonOf(stop).focus({ preventScroll: true });
    buttonOf(stop).scrollIntoView({ block: "center" });
  };
  dialog.showModal();
}

allowDragging({ describe, move, choose });

document.addEventListener("click", ({ target }) => {
  if (!target.closest("[data-desk]")) return;
  if (target.id === "undo") undo();
  if (target.id === "keep" || target.id === "replan") leave(target.id);
  if (target.dataset.accept) change((before) => ({ ...before, max_late: Number(target.dataset.accept) }), "The lateness is allowed.");
  if (target.matches("[data-lock]")) {
    const position = target.closest("[data-route]").dataset.route - 1;
    const count = target.checked ? undefined : 0;
    change((before) => locked(before, position, count), `Route ${numberOf(position)} is ${target.checked ? "locked" : "no longer locked"}.`);
  }
});

document.addEventListener("keydown", (event) => {
  if (event.key === "z" && (event.ctrlKey || event.metaKey) && part("#undo")) undo();
});

// The server's first evaluation loads the scheduler, which takes a moment. So that starts when the plan is pointed at.
for (const type of ["pointerover", "focusin"]) {
  document.addEventListener(type, ({ target }) => {
    if (!current && target.closest?.("[data-desk] .columns")) inTurn(() => evaluate(draft()).catch(() => {}));
  });
}

addEventListener("beforeunload", (event) => earlier.length && !isLeaving && event.preventDefault());

const work = document.querySelector("[data-desk]") && held();
if (work?.earlier?.length && work.desk === path("")) {
  inTurn(async () => {
    await show(work.current);
    earlier.push(...work.earlier);
    report("Your changes are still here.");
  });
}
