// The fields for how much days vary, with what the team's own days say, and planning for a chance.

import { messagesOf, post, send, showFaults, startJob } from "./server.js";

const learnt = document.getElementById("learnt");
const varying = document.getElementById("varying");
const percent = (share) => Math.round(100 * share);
let estimate;

export function inWords({ variation, service_factor, days, visits, legs }) {
  const spreads = `legs vary by ${percent(variation.travel)}%, services by ${percent(variation.service)}% and whole days by ${percent(variation.day)}%`;
  const services = service_factor ? ` Services take ${percent(service_factor)}% of their planned time.` : "";
  return `From ${visits} visits and ${legs} legs on ${days} of your own days: ${spreads}.${services}`;
}

async function offer() {
  estimate ??= await (await send("GET", "v1/variation")).json();
  if (!estimate.variation) return;
  learnt.firstElementChild.textContent = inWords(estimate);
  learnt.hidden = false;
}

function take({ form }) {
  for (const [name, share] of Object.entries(estimate.variation)) form.elements[name].value = percent(share);
  if (!varying) form.requestSubmit();
}

async function planFor({ dataset }) {
  const asked = { ...JSON.parse(document.querySelector("[data-asked]").dataset.asked), on_time: Number(dataset.chance) || null, label: dataset.label };
  await startJob(JSON.stringify(asked), (key) => post("v1/jobs", asked, key));
  location.reload();
}

document.addEventListener("change", ({ target }) => {
  if (target.name !== "on_time") return;
  varying.hidden = !target.value;
  offer().catch(() => {});
});

document.addEventListener("click", ({ target }) => {
  if (target.matches("#learnt button")) take(target);
  if (target.dataset.label) planFor(target).catch((refusal) => showFaults(document.getElementById("faults"), messagesOf(refusal)));
});

// Without an answer the fields are simply filled in by hand.
if (learnt && !varying?.hidden) offer().catch(() => {});
