// Submitting, cancelling and comparing.

import { isSecondOfTwo } from "./clicks.js";
import { answering } from "./questions.js";
import { address, messagesOf, post, send, showFaults, startJob } from "./server.js";
import { filledIn, noteSavedFleet, open } from "./sheet.js";

const EXAMPLE = { types: [{ capacity: "90" }], job: { max_early: "30", max_late: "30", time_limit: "5", workflow: "solve" } };
const form = document.querySelector("#new-job");
const failIn = (id) => (refusal) => showFaults(document.getElementById(id), messagesOf(refusal));

/** Gives whether a job was made. */
async function submit() {
  const { body, content } = await filledIn();
  const plan = async (key, answer) => (await send("POST", "plan", body(answer), key)).json();
  const job = await startJob(content, (key) => answering((answer) => plan(key, answer)));
  if (!job) return false;
  if (job.saved_fleet) noteSavedFleet(job.saved_fleet);
  location.assign(address(`jobs/${job.id}`));
  return true;
}

form?.addEventListener("submit", (event) => {
  event.preventDefault();
  const button = form.querySelector(".primary");
  button.disabled = true;
  submit().catch(failIn("faults")).then((isLeaving) => (button.disabled = Boolean(isLeaving)));
});

async function takeExample() {
  await open(new File([await (await send("GET", "static/example.csv")).blob()], "example.csv"), EXAMPLE);
}

async function deleteAndLeave({ dataset }) {
  if (!confirm(`Delete ${dataset.name}?`)) return;
  await send("DELETE", dataset.delete);
  location.assign(address(dataset.then));
}

document.addEventListener("click", ({ target }) => {
  if ("then" in target.dataset) deleteAndLeave(target).catch((refusal) => alert(messagesOf(refusal).join(" ")));
  if (target.id === "example") takeExample().catch(failIn("file-faults"));
  if (target.dataset.cancel) post(target.dataset.cancel).catch(failIn("cancel-faults"));
});

// The second click of a double one would send the form again.
document.addEventListener("click", (event) => event.target.closest("[data-once] button") && isSecondOfTwo(event) && event.preventDefault());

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
