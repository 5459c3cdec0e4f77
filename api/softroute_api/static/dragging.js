// Dragging a stop with a mouse, a pen or a finger, and working out where it is dropped.

import { pointOf } from "./maps.js";

const LEAST_DRAG = 5; // Pixels. Less is a click.
const EDGE = 70; // Pixels from the top, or above the bar at the bottom, within which the page scrolls.
const FASTEST = 18; // Pixels a frame.
const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
const detour = (from, by, to) => apart(from, by) + apart(by, to) - apart(from, to);
const others = (parent, stop) => [...parent.querySelectorAll("[data-stop]")].filter((node) => node.dataset.stop !== stop);

/** On the leg that passes nearest to the pointer. Of the two legs at a stop, on the one that costs less. */
function placeOnMap(line, stop, { clientX, clientY }) {
  const svg = line.ownerSVGElement;
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM().inverse());
  const own = pointOf([...svg.querySelectorAll("[data-stop]")].find((mark) => mark.dataset.stop === stop));
  const [start, end] = line.dataset.places.trim().split(" ").map((pair) => pair.split(",").map(Number));
  const points = [start, ...others(line, stop).map(pointOf), end ?? own];
  const costs = points.slice(1).map((to, at) => 10 * detour(points[at], [x, y], to) + detour(points[at], own, to));
  return costs.indexOf(Math.min(...costs));
}

function placeInLane(lane, under, stop, { clientX, clientY }) {
  const middle = (node) => {
    const { x, y, width, height } = node.getBoundingClientRect();
    return { x: x + width / 2, y: y + height / 2 };
  };
  const table = under.closest("table");
  if (table) return others(table, stop).filter((name) => middle(name).y < clientY).length;
  const day = lane.querySelector(".lane");
  return day ? others(day, stop).filter((visit) => middle(visit.querySelector(".service")).x < clientX).length : 0;
}

/** `route` counts from 0, and is null for "out". `place` counts the route's other stops that come before. */
function dropAt(event, stop) {
  const stack = document.elementsFromPoint(event.clientX, event.clientY);
  if (stack[0]?.closest("[data-out], .unserved-list")) return { route: null };
  // Where routes share a road, a stop says more than a line does.
  const under = stack.find((node) => node.closest(".lines [data-stop]") && node.closest("[data-stop]").dataset.stop !== stop) ?? stack[0];
  const part = under?.closest("[data-desk] [data-route]");
  if (!part || (part.ownerSVGElement && under.closest("[data-stop]")?.dataset.stop === stop)) return null;
  const place = part.ownerSVGElement ? placeOnMap(part, stop, event) : placeInLane(part, under, stop, event);
  return { route: part.dataset.route - 1, place };
}

/** How far to scroll in a frame, for a pointer at `y` in a view that ends at `bottom`. Beyond that lies the bar. */
export function scrollStep(y, bottom) {
  const depth = y < EDGE ? y - EDGE : y < bottom ? Math.max(y - bottom + EDGE, 0) : 0;
  return Math.round((FASTEST * Math.max(depth, -EDGE)) / EDGE);
}

/** `desk` says what a stop is called, whether it may move, and in words what a drop would do. It is then told of it. */
function drag(down, stop, desk) {
  const ghost = Object.assign(document.createElement("div"), { className: "ghost" });
  const ending = new AbortController();
  const listen = (type, listener) => document.addEventListener(type, listener, { signal: ending.signal });
  const end = () => {
    ending.abort();
    ghost.remove();
    document.body.classList.remove("moving");
  };
  let last = down;
  const keepScrolling = () => {
    if (!ghost.isConnected) return;
    const step = scrollStep(last.y, document.querySelector(".tools").getBoundingClientRect().top);
    if (step) scrollBy(0, step);
    if (step) ghost.textContent = desk.describe(stop, dropAt(last, stop));
    requestAnimationFrame(keepScrolling);
  };
  listen("pointermove", (event) => {
    if (!ghost.isConnected && apart([event.x, event.y], [down.x, down.y]) < LEAST_DRAG) return;
    last = event;
    if (!ghost.isConnected) requestAnimationFrame(keepScrolling);
    if (!ghost.isConnected) document.body.append(ghost);
    document.body.classList.add("moving");
    ghost.textContent = desk.describe(stop, dropAt(event, stop));
    ghost.style.translate = `${Math.min(event.x + 14, innerWidth - ghost.offsetWidth)}px ${event.y - 36}px`;
  });
  listen("pointerup", (event) => {
    const drop = ghost.isConnected && dropAt(event, stop);
    const isClick = !ghost.isConnected;
    end();
    if (drop) desk.move(stop, drop);
    else if (isClick) desk.choose(stop);
  });
  listen("pointercancel", end);
  listen("keydown", ({ key }) => key === "Escape" && end());
}

export function allowDragging(desk) {
  // A grip is wider than its stop, and must not win over a neighbour that is hit squarely.
  const stopOf = ({ target, x, y }) => {
    const hit = (node) => node.closest?.("[data-desk] [data-stop]");
    const squarely = x && target.matches(".grip") && document.elementsFromPoint(x, y).find((node) => hit(node) && !node.matches(".grip"));
    return hit(target) ? hit(squarely || target).dataset.stop : undefined;
  };
  // Leaflet must not take these for a move of the map, nor a route's heading for a click that opens it.
  for (const type of ["pointerdown", "mousedown", "touchstart", "click"]) {
    const listener = (event) => {
      const stop = stopOf(event);
      if (stop === undefined) return;
      event.stopPropagation();
      if (type === "pointerdown" && event.button === 0) drag(event, stop, desk);
      if (type === "click" && event.detail === 0) desk.choose(stop); // By the keyboard.
      // Inside a drawing, `touch-action` does not keep a finger from scrolling the page instead.
      if (type !== "pointerdown") event.preventDefault();
    };
    document.addEventListener(type, listener, { capture: true, passive: false });
  }
}
