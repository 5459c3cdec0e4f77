// The form for the fleet. The server reads what is typed into it.

const box = document.querySelector("#fleet");
const ownInputs = (part) => [...part.querySelectorAll("input")].filter((input) => input.closest(".type, .break-row") === part);
const valueOf = (input) => (input.type === "checkbox" && !input.checked ? "" : input.value.trim());
const valuesOf = (part) => Object.fromEntries(ownInputs(part).map((input) => [input.dataset.field, valueOf(input)]));

function add(kind, parent, values = {}) {
  const part = document.querySelector(`template#${kind}`).content.firstElementChild.cloneNode(true);
  for (const input of ownInputs(part)) {
    if (input.type === "checkbox") input.checked = Boolean(values[input.dataset.field]);
    else input.value = values[input.dataset.field] ?? input.value;
    if (valueOf(input)) input.closest("details")?.setAttribute("open", "");
  }
  for (const pause of values.breaks ?? []) add("break", part.querySelector(".breaks"), pause);
  return parent.appendChild(part);
}

/** The form as it is filled in. */
export const typed = () =>
  [...box.querySelectorAll(".type")].map((type) => ({ ...valuesOf(type), breaks: [...type.querySelectorAll(".break-row")].map(valuesOf) }));

export function fill(types) {
  box.querySelector(".types").replaceChildren();
  for (const type of types?.length ? types : [{}]) add("type", box.querySelector(".types"), type);
}

box?.addEventListener("click", ({ target }) => {
  const { add: kind, remove } = target.dataset;
  if (!kind && !remove) return;
  const parent = kind === "break" ? target.closest(".type").querySelector(".breaks") : box.querySelector(".types");
  if (kind) add(kind, parent).querySelector("input").focus();
  else target.closest(`.${remove}`).remove();
  if (!box.querySelector(".type")) fill();
  box.dispatchEvent(new Event("change", { bubbles: true }));
});
