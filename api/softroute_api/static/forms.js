// Submitting, cancelling and comparing.

import { address, messagesOf, post, send, showFaults } from "./server.js";
import { open, upload } from "./sheet.js";

const EXAMPLE = { max_early: "30", max_late: "30", time_limit: "5", workflow: "solve" };
const form = document.querySelector("#new-job");

function limit(name) {
  const text = form.elements[name].value.trim().replace(",", ".");
  return text === "" ? null : Number.isNaN(Number(text)) ? text : Number(text);
}

async function submit() {
  const { workflow, objective, time_limit, label } = form.elements;
  const soft = { max_early: limit("max_early"), max_late: limit("max_late") };
  const job = {
    instance_id: form.dataset.instance ?? (await upload()),
    workflow: workflow.value,
    soft: soft.max_early === null && soft.max_late === null ? null : soft,
    objective: objective.value ? objective.value.split(",") : null,
    time_limit: Number(time_limit.value),
    label: label.value || null,
  };
  const { id } = await post("v1/jobs", job);
  location.assign(address(`jobs/${id}`));
}

form?.addEventListener("submit", async (event) => {
  event.preventDefault();
  const button = form.querySelector(".primary");
  button.disabled = true;
  await submit().catch((refusal) => showFaults(form.querySelector("#faults"), messagesOf(refusal)));
  button.disabled = false;
});

form?.querySelector("#example")?.addEventListener("click", async () => {
  for (const [name, value] of Object.entries(EXAMPLE)) form.elements[name].value = value;
  await open(new File([await (await send("GET", "static/example.csv")).blob()], "example.csv"), [{ capacity: "90" }]);
});

document.addEventListener("click", ({ target }) => {
  if (target.dataset.cancel) post(target.dataset.cancel);
});

document.addEventListener("submit", (event) => {
  if (event.target.id !== "jobs") return;
  event.preventDefault();
  const boxes = [...event.target.querySelectorAll("input")];
  const oldestFirst = boxes.filter((box) => box.checked).map((box) => box.value).reverse();
  if (oldestFirst.length > 1) return location.assign(address(`compare?jobs=${oldestFirst.join(",")}`));
  boxes[0].setCustomValidity("Tick at least two jobs.");
  boxes[0].reportValidity();
  event.target.noValidate = true;
});
