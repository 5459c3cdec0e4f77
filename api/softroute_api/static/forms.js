// Submitting, cancelling and comparing.

import { isSecondOfTwo } from "./clicks.js";
import { address, messagesOf, post, repeatable, send, showFaults } from "./server.js";
import { filledIn, open } from "./sheet.js";

const EXAMPLE = { types: [{ capacity: "90" }], job: { max_early: "30", max_late: "30", time_limit: "5", workflow: "solve" } };
const form = document.querySelector("#new-job");
const once = repeatable();
const failIn = (id) => (refusal) => showFaults(document.getElementById(id), messagesOf(refusal));

async function submit() {
  const [body, content] = await filledIn();
  const { id } = await (await send("POST", "plan", body, once(content))).json();
  location.assign(address(`jobs/${id}`));
}

form?.addEventListener("submit", (event) => {
  event.preventDefault();
  const button = form.querySelector(".primary");
  button.disabled = true;
  submit().catch((refusal) => {
    button.disabled = false;
    failIn("faults")(refusal);
  });
});

async function takeExample() {
  await open(new File([await (await send("GET", "static/example.csv")).blob()], "example.csv"), EXAMPLE);
}

document.addEventListener("click", ({ target }) => {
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
