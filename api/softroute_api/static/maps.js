// Zooming and moving a map, and lighting one route up in both the map and the timeline.

const MOST_ZOOM = 64;
const KEYS = { "+": [2], "=": [2], "-": [0.5], ArrowLeft: [1, -0.2], ArrowRight: [1, 0.2], ArrowUp: [1, 0, -0.2], ArrowDown: [1, 0, 0.2] };
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** `across` and `down` are shares of the part in view. */
function move(svg, factor, across = 0, down = 0) {
  const box = svg.viewBox.baseVal;
  const whole = (svg.whole ??= { width: box.width, height: box.height });
  const zoom = clamp((whole.width / box.width) * factor, 1, MOST_ZOOM);
  const [width, height] = [whole.width / zoom, whole.height / zoom];
  const x = clamp(box.x + box.width * (0.5 + across) - width / 2, 0, whole.width - width);
  const y = clamp(box.y + box.height * (0.5 + down) - height / 2, 0, whole.height - height);
  svg.setAttribute("viewBox", `${x} ${y} ${width} ${height}`);
  svg.style.setProperty("--zoom", zoom);
  svg.classList.toggle("zoomed", zoom > 1);
}

document.addEventListener("click", ({ target }) => {
  if (target.dataset.zoom) move(target.closest(".map").querySelector("svg"), Number(target.dataset.zoom));
});

document.addEventListener("keydown", (event) => {
  if (!event.target.matches(".map > svg") || !KEYS[event.key]) return;
  event.preventDefault();
  move(event.target, ...KEYS[event.key]);
});

document.addEventListener("pointermove", ({ target, buttons, movementX, movementY }) => {
  const svg = buttons === 1 && target.closest?.(".map > svg");
  if (svg) move(svg, 1, -movementX / svg.clientWidth, -movementY / svg.clientHeight);
});

for (const type of ["pointerover", "focusin"]) {
  document.addEventListener(type, ({ target }) => {
    for (const lit of document.querySelectorAll(".lit")) lit.classList.remove("lit");
    const route = target.closest?.("[data-route]");
    const parts = route?.closest(".plan").querySelectorAll(`[data-route="${route.dataset.route}"]`);
    for (const part of parts ?? []) part.classList.add("lit");
  });
}
