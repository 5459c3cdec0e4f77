// Maps that can be moved. The server draws stops and routes as one SVG, and Leaflet carries that over the streets.

import "./leaflet/leaflet.js";
import { address } from "./server.js";

const MOST_LABELS = 50;
const WORLD = 256; // Pixels across it at zoom 0.
const shown = new Map(); // By key, so that a map that is drawn again stays where it was moved to.

/** Between the SVG's own units and Leaflet's positions. */
function converter(crs, { left, top, scale }) {
  return {
    position: (x, y) => crs.pointToLatLng(L.point(left + x / scale, top + y / scale).multiplyBy(WORLD), 0),
    units: (position) => crs.latLngToPoint(position, 0).divideBy(WORLD).subtract([left, top]).multiplyBy(scale),
  };
}

function followWithStreets(map) {
  let wanted;
  let layers = [];
  const fetchStreets = () => {
    const { min, max } = map.getPixelBounds();
    if (!map.getContainer().offsetWidth) return; // It is hidden, or has been replaced.
    const scale = WORLD * 2 ** map.getZoom();
    const view = { left: min.x / scale, top: min.y / scale, scale, width: max.x - min.x, height: max.y - min.y };
    const layer = L.imageOverlay(address(`streets.svg?${new URLSearchParams(view)}`).href, map.getBounds(), { pane: "tilePane" });
    wanted = layer;
    layers.push(layer);
    layer.addTo(map).on("load", () => {
      if (layer !== wanted) return;
      for (const old of layers) if (old !== layer) old.remove();
      layers = [layer];
    });
  };
  map.on("moveend", fetchStreets);
  fetchStreets();
}

/** Once few stops are in view, each that has room gets its name. */
function label(map, svg, units) {
  const inView = L.bounds(units(map.getBounds().getNorthWest()), units(map.getBounds().getSouthEast()));
  const unit = inView.getSize().x / map.getSize().x;
  const labels = [...svg.querySelectorAll(".label")].map((node) => ({ node, at: L.point(pointOf(node.closest("[transform]"))) }));
  const isClose = labels.filter(({ at }) => inView.contains(at)).length <= MOST_LABELS;
  const taken = [];
  for (const { node, at } of labels) {
    const reach = L.point(4 * node.textContent.length, 7).multiplyBy(unit);
    const room = L.bounds(at.subtract(reach), at.add(reach));
    const fits = isClose && inView.contains(at) && !taken.some((other) => other.overlaps(room));
    node.classList.toggle("crowded", !fits);
    if (fits) taken.push(room);
  }
  map.getContainer().classList.toggle("labelled", isClose);
}

/** The SVG covers only what is near the view, as one of the whole plan would be too large to draw when close. */
function followWithPlan(map, svg, { units }) {
  const overlay = L.svgOverlay(svg, map.getBounds()).addTo(map);
  const fit = () => {
    const bounds = map.getBounds().pad(0.5);
    const corner = units(bounds.getNorthWest());
    const size = units(bounds.getSouthEast()).subtract(corner);
    overlay.setBounds(bounds);
    svg.setAttribute("viewBox", `${corner.x} ${corner.y} ${size.x} ${size.y}`);
    svg.style.setProperty("--unit", size.x / parseFloat(svg.style.width));
    label(map, svg, units);
  };
  svg.setAttribute("preserveAspectRatio", "none");
  map.on("moveend", fit).on("redrawn", () => label(map, svg, units));
  fit();
}

/** Where a mark is, in the SVG's units. */
export const pointOf = (mark) => mark.getAttribute("transform").match(/-?[\d.]+/g).map(Number);

/** Puts the marks of a new drawing on the map that is there, so that one which changes often does not flicker. */
function redraw({ map, svg }, box) {
  svg.replaceChildren(...box.querySelector("svg").children);
  box.replaceWith(map.getContainer());
  map.fire("redrawn");
}

function show(box) {
  const { key, view, onGlobe, tiles, hasStreets } = JSON.parse(box.dataset.map);
  const crs = onGlobe ? L.CRS.EPSG3857 : L.CRS.Simple;
  const convert = converter(crs, onGlobe ? view : { left: 0, top: 0, scale: WORLD });
  const svg = box.querySelector("svg");
  const before = shown.get(key);
  const isSame = before?.data === box.dataset.map && before.map.getSize().x > 0;
  if (isSame && box.closest("[data-live=poll]")) return redraw(before, box);
  const place = isSame && [before.map.getCenter(), before.map.getZoom()];
  before?.map.off("moveend").remove();
  box.style.aspectRatio = `${view.width} / ${view.height}`;
  const limits = onGlobe ? { minZoom: 1, maxZoom: 19 } : { minZoom: -3, maxZoom: 8 };
  const map = L.map(box, { crs, ...limits, zoomSnap: 0, attributionControl: false, scrollWheelZoom: false, zoomAnimation: false });
  if (place) map.setView(...place);
  else map.fitBounds([convert.position(0, 0), convert.position(view.width, view.height)]);
  // The wheel scrolls the page until the map has been clicked.
  map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());
  if (onGlobe && tiles) L.tileLayer(tiles, { opacity: 0.6, maxZoom: 19 }).addTo(map);
  else if (hasStreets) followWithStreets(map);
  followWithPlan(map, svg, convert);
  shown.set(key, { map, svg, data: box.dataset.map });
}

export function showMaps() {
  document.querySelectorAll("[data-map]:not(.leaflet-container)").forEach(show);
}

export const relabel = (key) => shown.get(key)?.map.fire("redrawn");

showMaps();

// Pointing at a route lights it up, on the map and on the timeline.
for (const type of ["pointerover", "focusin"]) {
  document.addEventListener(type, ({ target }) => {
    for (const lit of document.querySelectorAll(".lit")) lit.classList.remove("lit");
    const route = target.closest?.("[data-route]");
    const parts = route?.closest(".plan").querySelectorAll(`[data-route="${route.dataset.route}"]`);
    for (const part of parts ?? []) part.classList.add("lit");
  });
}
