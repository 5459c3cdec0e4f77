// Printing the drivers' sheets, and copying or ending their links.

import { messagesOf, send } from "./server.js";

const say = (text) => (document.getElementById("links-status").textContent = text);

async function end(button) {
  if (!confirm("End all these links? The drivers' phones will show no route.")) return;
  await send("DELETE", button.dataset.endLinks);
  for (const ended of [button, ...document.querySelectorAll(".links, .stop-links, .code")]) ended.remove();
  say("No link to this plan opens anything now.");
}

function copy(button) {
  const input = button.closest("section").querySelector("input");
  input.select();
  // Browsers give the clipboard to HTTPS pages alone. Elsewhere the link is left selected.
  navigator.clipboard?.writeText(input.value).then(() => (button.textContent = "Copied"), () => {});
}

document.addEventListener("click", ({ target }) => {
  if (target.id === "print") print();
  if (target.matches("[data-copy]")) copy(target);
  if (target.dataset.endLinks) end(target).catch((refusal) => say(messagesOf(refusal)[0]));
});
