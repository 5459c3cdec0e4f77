// The form for the fleet, and the vehicles that it describes.

const BREAK_OWED_AFTER_HOURS = 6;

const box = document.querySelector("#fleet");
const listed = (text) => text.split(/[,;]/).map((item) => item.trim()).filter(Boolean);
const number = (text, factor = 1) => (text === "" ? null : Number(text) * factor);
const ownInputs = (part) => [...part.querySelectorAll("input")].filter((input) => input.closest(".type, .break-row") === part);
const valuesOf = (part) => Object.fromEntries(ownInputs(part).map((input) => [input.dataset.field, input.value.trim()]));

function add(kind, parent, values = {}) {
  const part = document.querySelector(`template#${kind}`).content.firstElementChild.cloneNode(true);
  for (const input of ownInputs(part)) {
    input.value = values[input.dataset.field] ?? input.value;
    if (input.value) input.closest("details")?.setAttribute("open", "");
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

/**
 * A comma is a decimal mark, but for one before three digits. Several kinds of load have semicolons between them.
 * "1.200" stays text, for the server to read with the loads in view.
 */
function capacity(text) {
  const read = text.split(";").map((part) => {
    const amount = part.trim().replace(/,(\d{3})\b/g, "$1").replace(",", ".");
    const staysText = amount === "" || Number.isNaN(Number(amount)) || /^[1-9]\d{0,2}\.\d{3}$/.test(amount);
    return staysText ? amount : Number(amount);
  });
  return text === "" ? null : read.length > 1 ? read : read[0];
}

/** A rule is on once its hours are typed. Its minutes are then as its empty field shows them. */
function rests(type, minute) {
  const rules = [
    ["after_driving", type.drivingStretch, type.drivingRest || 45],
    ["after_working", type.workStretch, type.workRest || 30],
  ];
  const asked = rules.filter(([, hours]) => hours !== "");
  return asked.map(([rule, hours, minutes]) => ({ [rule]: number(hours, 60 * minute), duration: number(minutes, minute) }));
}

/** `minute` is the length of a minute in the problem's own unit of time. */
export function vehicles(minute) {
  const hour = 60 * minute;
  return typed().map((type, index, all) => {
    const names = listed(type.names);
    return {
      id: type.id || (all.length > 1 ? `type ${index + 1}` : "vehicle"),
      count: number(type.count) ?? (names.length || null),
      names: names.length ? names : null,
      capacity: capacity(type.capacity),
      shift: type.from || type.until ? [type.from || "00:00", type.until || "23:59"] : null,
      breaks: type.breaks.map((pause) => ({
        window: [pause.opens, pause.closes],
        duration: number(pause.minutes, minute),
        owed_after: BREAK_OWED_AFTER_HOURS * hour,
      })),
      max_driving: number(type.driving, hour),
      rests: rests(type, minute),
      overtime: type.overtime === "" ? null : { after: number(type.overtime, hour), cost: number(type.perHourOver, 1 / hour) ?? 0 },
      max_trips: number(type.trips),
      reload_time: number(type.reload, minute),
      fixed_cost: number(type.perDay),
      distance_cost: number(type.perKm),
      duration_cost: number(type.perHour, 1 / hour),
      service_cost: number(type.perHourAtStops, 1 / hour),
      skills: listed(type.skills),
    };
  });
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
