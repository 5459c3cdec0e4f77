// The morning's file: how the server reads it, and the dispatcher's corrections to that.

import * as fleet from "./fleet.js";
import { showMaps } from "./maps.js";
import { recall, remember } from "./memory.js";
import { messagesOf, send, showFaults } from "./server.js";

const form = document.querySelector("#new-job");
const part = (id) => document.getElementById(id);
const MAY_REPEAT = ["extra", "address", "demand"];

let facts = null; // What the server has said of the file.
let memoryKey = null; // None for the example, which must not overwrite anything.
let choices = {};
let latest = Promise.resolve();

function body() {
  const fields = new FormData();
  fields.set("file", form.elements.file.files[0]);
  for (const [name, value] of Object.entries(choices)) fields.set(name, typeof value === "string" ? value : JSON.stringify(value));
  if (facts && !(facts.hasFleet && form.elements.own_fleet.checked)) fields.set("fleet", JSON.stringify(fleet.vehicles(facts.minute)));
  if (facts?.mayUseRoads && form.elements.roads?.checked) fields.set("roads", "true");
  return fields;
}

function ask() {
  part("steps").hidden = false;
  part("lacks-depot").hidden = !facts.lacksDepot;
  part("own-fleet").hidden = !facts.hasFleet;
  part("fleet").hidden = part("fleet").disabled = facts.hasFleet && form.elements.own_fleet.checked;
  part("by-road")?.toggleAttribute("hidden", !facts.mayUseRoads);
  for (const label of form.querySelectorAll("[data-for-tables]")) label.hidden = !facts.isTable;
}

async function preview() {
  part("preview").ariaBusy = "true";
  try {
    const html = await (await send("POST", "preview", body())).text();
    const focused = part("preview").contains(document.activeElement) && document.activeElement.id;
    const mayUseRoads = facts?.mayUseRoads;
    part("preview").innerHTML = html;
    facts = JSON.parse(part("preview").firstElementChild.dataset.facts);
    part(focused)?.focus({ preventScroll: true });
    showFaults(part("file-faults"), []);
    ask();
    showMaps();
    if (mayUseRoads === false && facts.mayUseRoads) await preview();
  } catch (refusal) {
    showFaults(part("file-faults"), messagesOf(refusal));
  }
  part("preview").ariaBusy = "false";
}

/** One after the other, so that an old answer never replaces a newer one. */
const inTurn = (step) => (latest = latest.then(step));

function take(given) {
  choices = given;
  for (const input of form.querySelectorAll("[data-choice]")) input.value = choices[input.name] ?? "";
}

/** `example` is its fleet, if the file is the example. */
export function open(file, example) {
  const files = new DataTransfer();
  files.items.add(file);
  form.elements.file.files = files.files;
  if (form.elements.roads) form.elements.roads.checked = !example;
  return inTurn(async () => {
    facts = null;
    take({});
    part("steps").hidden = true;
    fleet.fill(example ?? recall("fleet"));
    await preview();
    if (!facts) return;
    memoryKey = example ? null : `sheet ${facts.headers}`;
    take((facts.isTable && recall(memoryKey)) || {});
    part("recalled").hidden = !Object.keys(choices).length;
    await preview();
  });
}

/** Gives the id of the stored problem. */
export async function upload() {
  await latest;
  return (await (await send("POST", "v1/instances", body())).json()).id;
}

function chooseColumn(header, field) {
  const columns = (choices.columns ??= {});
  for (const other in columns) if (columns[other] === field && !MAY_REPEAT.includes(field)) columns[other] = "extra";
  columns[header] = field;
}

function changed(target) {
  const address = target.closest("[data-address]")?.dataset.address;
  if (address !== undefined) choices.addresses = { ...choices.addresses, [address]: target.value.trim() || address };
  else if (target.dataset.header !== undefined) chooseColumn(target.dataset.header, target.value);
  else if (target.id === "sheet") choices = { ...choices, sheet: target.value, columns: {} };
  else if ("choice" in target.dataset) choices[target.name] = target.value.trim();
  else if (target.closest("#recalled")) take({});
  else if (!target.closest("#fleet, #own-fleet, #by-road")) return;
  if (memoryKey) {
    remember(memoryKey, choices);
    remember("fleet", fleet.typed());
  }
  inTurn(preview);
}

if (form?.elements.file) {
  form.addEventListener("change", ({ target }) => (target.name === "file" ? target.files[0] && open(target.files[0]) : changed(target)));
  form.addEventListener("click", ({ target }) => target.matches("[data-address] button, #recalled button") && changed(target));
  // In these fields Enter means "look again", and not "plan now".
  form.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !event.target.matches("input[data-choice], [data-address] input, #fleet input")) return;
    event.preventDefault();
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
}
