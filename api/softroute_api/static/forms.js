// Submitting, cancelling and comparing. The server's words go in as text, never as markup.

import { address, post } from "./server.js";

const PARAMETERS = ["capacity", "vehicles", "roads", "decimal", "dates", "encoding"];
const EXAMPLE = { capacity: "90", max_early: "30", max_late: "30", time_limit: "5", workflow: "soft_then_hard" };
const form = document.querySelector("#new-job");

function showFaults(messages) {
  const list = form.querySelector("#faults");
  list.replaceChildren(...messages.map((text) => Object.assign(document.createElement("li"), { textContent: text })));
  list.hidden = !messages.length;
  list.scrollIntoView({ block: "nearest" });
}

function choose(file) {
  const files = new DataTransfer();
  files.items.add(file);
  form.elements.file.files = files.files;
}

async function upload() {
  const [file] = form.elements.file.files;
  if (!file) throw { errors: [{ message: "Choose a file first, or take the example." }] };
  const given = new FormData(form);
  const body = new FormData();
  body.set("file", file);
  for (const name of PARAMETERS) body.set(name, given.get(name) ?? "");
  // Here a comma is a decimal mark. Several capacities have semicolons between them.
  body.set("capacity", given.get("capacity").replace(/,(\d{3})\b/g, "$1").replaceAll(",", "."));
  return (await post("v1/instances", body)).id;
}

function limit(name) {
  const text = form.elements[name].value.trim().replace(",", ".");
  return text === "" ? null : Number.isNaN(Number(text)) ? text : Number(text);
}

async function submit() {
  const { workflow, time_limit, label } = form.elements;
  const soft = { max_early: limit("max_early"), max_late: limit("max_late") };
  const job = {
    instance_id: form.dataset.instance ?? (await upload()),
    workflow: workflow.value,
    soft: soft.max_early === null && soft.max_late === null ? null : soft,
    time_limit: Number(time_limit.value),
    label: label.value || null,
  };
  const { id } = await post("v1/jobs", JSON.stringify(job), { "Content-Type": "application/json" });
  location.assign(address(`jobs/${id}`));
}

form?.addEventListener("submit", async (event) => {
  event.preventDefault();
  const button = form.querySelector(".primary");
  button.disabled = true;
  try {
    await submit();
  } catch (refusal) {
    showFaults(refusal.errors?.map((fault) => fault.message) ?? [
      "The request did not get through. If the file has changed since you chose it, choose it again.",
    ]);
  }
  button.disabled = false;
});

if (form?.elements.file) {
  form.querySelector("#example").addEventListener("click", async () => {
    choose(new File([await (await fetch(address("static/example.csv"))).blob()], "example.csv"));
    for (const [name, value] of Object.entries(EXAMPLE)) form.elements[name].value = value;
    form.querySelector(".primary").focus();
  });
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      event.preventDefault();
      form.classList.toggle("dragging", type === "dragover");
      if (type === "drop" && event.dataTransfer.files.length) choose(event.dataTransfer.files[0]);
    });
  }
}

document.addEventListener("click", ({ target }) => {
  if (target.id === "cancel") post(`v1/jobs/${target.dataset.job}/cancel`);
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
