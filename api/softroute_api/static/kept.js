// The page of what a team keeps.

import * as fleet from "./fleet.js";
import { answering } from "./questions.js";
import { messagesOf, post, send, showFaults } from "./server.js";

const changing = document.querySelector("[data-fleet]");
const faultsOf = (form) => form.querySelector("[role=alert]");

async function save(form) {
  const { dataset, elements } = form;
  if (dataset.fleet) {
    const [fleet_name, depot, hours] = ["fleet_name", "depot", "hours"].map((name) => elements[name].value.trim());
    const { name, version, kept_depots } = JSON.parse(dataset.fleet);
    const fields = { fleet_name, depot, hours, types: fleet.typed(), depots: kept_depots, seen_fleet: { name, version } };
    return (await answering((answer) => post("kept/fleet", { ...fields, answer }))) && location.assign(location.pathname);
  }
  if (dataset.place) {
    await post("v1/places", { ...JSON.parse(dataset.place), lat: elements.lat.valueAsNumber, lon: elements.lon.valueAsNumber });
  } else {
    const columns = Object.fromEntries([...form.querySelectorAll("select")].map((menu) => [menu.dataset.header, menu.value]));
    await post("v1/layouts", { ...JSON.parse(dataset.layout), columns });
  }
  showFaults(faultsOf(form), []);
  form.querySelector("[role=status]").textContent = "Saved.";
}

async function remove({ dataset, form }) {
  if (!confirm(`Delete ${dataset.name}?`)) return;
  await send("DELETE", dataset.delete);
  form.remove();
}

for (const list of document.querySelectorAll(".kept-list")) {
  const failIn = (form) => (refusal) => showFaults(faultsOf(form), messagesOf(refusal));
  list.addEventListener("submit", (event) => {
    event.preventDefault();
    save(event.target).catch(failIn(event.target));
  });
  list.addEventListener("click", ({ target }) => target.dataset.delete && remove(target).catch(failIn(target.form)));
  list.addEventListener("input", ({ target }) => target.form.querySelector("[role=status]")?.replaceChildren());
}

if (changing) fleet.fill(JSON.parse(changing.dataset.fleet).types);
