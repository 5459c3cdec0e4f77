// The morning's file: how the server reads it, and the dispatcher's corrections to that.

import { NO_CHOICES, withAddress, withColumn, withRow, withSheet } from "./choices.js";
import * as fleet from "./fleet.js";
import { showMaps } from "./maps.js";
import { held, hold } from "./memory.js";
import { messagesOf, send, showFaults } from "./server.js";

const LARGEST_HELD = 4e6; // Bytes of a file that Back brings back.
const JOB_FIELDS = ["extra_driver_cost", "start_from", "workflow", "objective", "max_early", "max_late", "time_limit", "max_violations", "on_time", "travel", "service", "day"];

const form = document.querySelector("#new-job");
const kept = JSON.parse(form?.dataset.kept ?? "null");
const part = (id) => document.getElementById(id);
const inputs = () => [...form.querySelectorAll("[name]:not([type=file])")];
const parameterInputs = () => [...form.querySelectorAll("[data-choice]")];

let file = null; // Its name and bytes as they were when it was chosen, and whether it is the example.
let facts = null; // What the server has said of it.
let choices = NO_CHOICES;
let depots = []; // Of a kept fleet that has several.
let seenFleet = null; // The name and version of the kept fleet that the form was filled in from.
let typedDepot = null; // The depot and its hours as they were for an earlier file. Null until the fleet has been filled in.
let latest = Promise.resolve();

/** One after the other, so that an old answer never replaces a newer one. */
const inTurn = (step) => (latest = latest.then(step).catch((refusal) => showFaults(part("file-faults"), messagesOf(refusal))));

function filled() {
  const fields = form.elements;
  const job = Object.fromEntries(JOB_FIELDS.map((name) => [name, fields[name]?.value]));
  if (!kept) return { instance_id: form.dataset.instance, job, label: fields.label.value };
  const { sheet, ...others } = choices;
  const shown = parameterInputs().filter((input) => !input.closest("label").hidden);
  const parameters = { ...Object.fromEntries(shown.map(({ name, value }) => [name, value])), sheet };
  const once = facts && {
    types: fleet.typed(),
    depots,
    minute: facts.minute,
    own_fleet: facts.hasFleet ? fields.own_fleet.checked : null,
    roads: facts.mayUseRoads && fields.roads ? fields.roads.checked : null,
  };
  return { ...others, ...once, parameters, job, label: fields.label.value, fleet_name: fields.fleet_name.value.trim() || null, is_example: file.isExample };
}

function body(answer) {
  const fields = new FormData();
  if (file) fields.set("file", new File([file.bytes], file.name));
  fields.set("form", JSON.stringify({ ...filled(), seen_fleet: seenFleet, answer }));
  return fields;
}

/** Once every preview has been answered: what makes the request's `body`, and a `content` that changes whenever the form does. */
export async function filledIn() {
  await latest;
  return { body, content: `${file?.chosenAt} ${JSON.stringify(filled())}` };
}

export function noteSavedFleet(saved) {
  seenFleet = saved;
  holdWork();
}

function holdWork() {
  const values = inputs().map(({ name, type, value, checked }) => ({ name, type, value, checked }));
  hold(file && file.bytes.byteLength <= LARGEST_HELD ? { file, facts, choices, depots, seenFleet, typedDepot, values, types: fleet.typed() } : null);
}

function ask() {
  const usesOwn = facts.hasFleet && form.elements.own_fleet.checked;
  part("steps").hidden = false;
  part("lacks-depot").hidden = !facts.lacksDepot;
  part("recalled").hidden = !facts.layout;
  part("own-fleet").hidden = !facts.hasFleet;
  part("fleet").hidden = part("fleet").disabled = part("fleet-names").hidden = usesOwn;
  part("by-road")?.toggleAttribute("hidden", !facts.mayUseRoads);
  for (const label of form.querySelectorAll("[data-for-tables]")) label.hidden = !facts.isTable || (depots.length > 0 && !usesOwn);
  showFaults(part("fleet-faults"), facts.fleetFaults, { scroll: false });
}

/** What is being typed into the preview, and the focus, outlast its being drawn again. */
function draw(html) {
  const key = (node) => node.id || node.getAttribute("aria-label");
  const focused = part("preview").contains(document.activeElement) && key(document.activeElement);
  const typed = new Map([...part("preview").querySelectorAll("input")].map((input) => [key(input), input.value]));
  part("preview").innerHTML = html;
  for (const node of part("preview").querySelectorAll("input, select")) {
    if (typed.has(key(node))) node.value = typed.get(key(node));
    if (key(node) === focused) node.focus({ preventScroll: true });
  }
  showMaps();
}

async function preview() {
  part("preview").ariaBusy = "true";
  try {
    const mayUseRoads = facts?.mayUseRoads;
    draw(await (await send("POST", "preview", body())).text());
    facts = JSON.parse(part("preview").firstElementChild.dataset.facts);
    showFaults(part("file-faults"), []);
    ask();
    holdWork();
    if (mayUseRoads === false && facts.mayUseRoads) await preview();
  } catch (refusal) {
    part("preview").replaceChildren(); // It would show another file, or other choices, than Plan sends.
    throw refusal;
  } finally {
    part("preview").ariaBusy = "false";
  }
}

function takeFleet(name) {
  const chosen = kept.fleets[name] ?? {};
  fleet.fill(chosen.types);
  depots = chosen.depots ?? [];
  seenFleet = chosen.version ? { name, version: chosen.version } : null;
  typedDepot = { depot: chosen.depot ?? kept.depot, hours: chosen.hours || kept.hours };
}

/** The depot and the hours fill in only what the file lacks. */
function fillDepot({ lacksDepot, lacksHours }) {
  form.elements.depot.value = lacksDepot ? typedDepot.depot : "";
  form.elements.hours.value = lacksHours ? typedDepot.hours : "";
}

function resetInputs() {
  for (const input of inputs()) {
    if (input.options) input.value = ([...input.options].find((option) => option.defaultSelected) ?? input.options[0]).value;
    else if (input.type === "checkbox" || input.type === "radio") input.checked = input.defaultChecked;
    else input.value = input.defaultValue;
  }
}

function nameFile() {
  part("file-name").hidden = false;
  part("file-name").textContent = file.name;
}

/** Reads a file with nothing typed, to learn what it lacks, and then again with the fleet and the depot. */
async function lookAtNewFile() {
  await preview();
  if (!typedDepot) takeFleet(form.elements.fleet_name.value);
  fillDepot(facts);
  ask();
  await preview();
}

/** Reads a corrected file. The choices stay, but for those of rows, and of columns that it no longer has. */
async function lookAgain() {
  const { columns } = choices;
  choices = { ...choices, sheet: "", rows: {}, columns: {} };
  try {
    await preview();
  } finally {
    choices = { ...choices, columns: Object.fromEntries(Object.entries(columns).filter(([header]) => !facts.headers.length || facts.headers.includes(header))) };
  }
  if (Object.keys(choices.columns).length) await preview();
}

async function lookAtExample({ types, job }) {
  await preview();
  fleet.fill(types);
  for (const [name, value] of Object.entries(job)) form.elements[name].value = value;
  if (form.elements.roads) form.elements.roads.checked = false;
  ask();
  await preview();
}

function forgetFile() {
  for (const name of typedDepot ? ["depot", "hours"] : []) typedDepot[name] = form.elements[name].value || typedDepot[name];
  facts = null;
  choices = NO_CHOICES;
  for (const input of parameterInputs()) input.value = "";
}

/** `example` has its `types` and its `job`. The fleet and the depot that were typed outlast any other file. */
export function open(chosen, example) {
  return inTurn(async () => {
    const isSame = facts && !example && !file.isExample && file.name === chosen.name;
    if (file?.isExample) resetInputs();
    if (example) [typedDepot, seenFleet, depots] = [null, null, []];
    file = { name: chosen.name, bytes: await chosen.arrayBuffer(), isExample: Boolean(example), chosenAt: Date.now() };
    form.elements.file.value = ""; // Or choosing the same file again would be no change.
    nameFile();
    part("steps").hidden = true;
    if (!isSame) forgetFile();
    holdWork();
    await (isSame ? lookAgain() : example ? lookAtExample(example) : lookAtNewFile());
  });
}

function resume(work) {
  ({ file, facts, choices, depots, seenFleet, typedDepot } = work);
  for (const { name, type, value, checked } of work.values) {
    const input = form.elements[name];
    if (type === "checkbox" && input) input.checked = checked;
    else if (input && (type !== "radio" || checked)) input.value = value;
  }
  fleet.fill(work.types);
  nameFile();
  if (facts) ask();
  inTurn(facts && (typedDepot || file.isExample) ? preview : lookAtNewFile);
}

function chooseColumn({ dataset, value }) {
  const shown = [...form.querySelectorAll("[data-header]")].map((menu) => [menu.dataset.header, menu.value]);
  choices = withColumn(choices, dataset.header, value, Object.fromEntries(shown));
}

function changeFleet(name) {
  const lacksDepot = facts.lacksDepot || form.elements.depot.value !== "" || depots.length > 0;
  form.elements.fleet_name.value = name;
  takeFleet(name);
  fillDepot({ ...facts, lacksDepot });
}

function changed(target) {
  if (target.closest("[data-address], [data-row]")) return; // It is half typed until "Use this" or Enter.
  showFaults(part("faults"), []);
  if (target.dataset.header !== undefined) chooseColumn(target);
  else if (target.id === "sheet") choices = withSheet(choices, target.value);
  else if (target.name === "kept_fleet") changeFleet(target.value);
  else if (!target.closest("[data-choice], #fleet, #own-fleet, #by-road")) return holdWork();
  ask();
  inTurn(preview);
}

function pressed(button) {
  const { address, customer, row } = button.closest("[data-address], [data-row]")?.dataset ?? {};
  const typed = button.parentElement.querySelector("input")?.value.trim();
  const meaning = "undo" in button.dataset ? undefined : "use" in button.dataset ? typed : button.value;
  const forgotten = button.dataset.forget ?? (button.closest("#recalled") && `v1/layouts/${facts.layout}`);
  if ("use" in button.dataset && !typed) return;
  if (forgotten) inTurn(() => send("DELETE", forgotten).catch((refusal) => refusal.status === 404 || Promise.reject(refusal)));
  else if (address !== undefined) choices = withAddress(choices, address, customer, meaning);
  else if (row !== undefined) choices = withRow(choices, row, meaning);
  else if ("confirm" in button.dataset) chooseColumn(button.closest("tr").querySelector("select"));
  showFaults(part("faults"), []);
  inTurn(preview);
}

if (kept) {
  form.addEventListener("change", ({ target }) => (target.name === "file" ? target.files[0] && open(target.files[0]) : changed(target)));
  form.addEventListener("click", ({ target }) => target.matches(":is(#preview, #recalled) button") && pressed(target));
  // In these fields Enter means "look again", and not "plan now".
  form.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !event.target.matches("input[data-choice], #preview input, #fleet input")) return;
    event.preventDefault();
    event.target.parentElement.querySelector(":scope > [data-use]")?.click();
    event.target.blur();
    event.target.focus();
  });
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      event.preventDefault();
      form.classList.toggle("dragging", type === "dragover");
      if (type === "drop" && event.dataTransfer.files.length) open(event.dataTransfer.files[0]);
    });
  }
  if (form.elements.file.files.length) open(form.elements.file.files[0]); // Chosen before this script had loaded.
  else if (held()) resume(held());
}
