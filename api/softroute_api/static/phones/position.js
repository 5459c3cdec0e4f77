// Telling the dispatcher where the van is, for as long as the driver has switched that on.

import { serverNow } from "../fresh.js";
import { gettext } from "../messages.js";
import { request } from "../server.js";
import { recall, remember } from "../remembered.js";

const EVERY = 10_000; // Milliseconds.

/** `box` holds the switch and the words on how it stands. The choice holds for this driver and day alone. */
export function sharePosition(box, driver) {
  const name = `softroute position ${driver}`;
  const toggle = box.querySelector("input");
  const say = (text) => (box.querySelector("[role=status]").textContent = text);
  let watch;
  let unsent;
  let lastTry = -Infinity;

  async function send() {
    if (!unsent || !toggle.checked || performance.now() - lastTry < EVERY) return;
    const fix = unsent;
    lastTry = performance.now();
    const response = await request(`${location.pathname}/position`, { method: "POST", body: JSON.stringify(fix), seconds: 10 }).catch(() => null);
    const isTaken = response?.status === 204;
    if (isTaken && unsent === fix) unsent = undefined;
    if (toggle.checked) say(isTaken ? gettext("On: your dispatcher sees where you are.") : gettext("On, but it could not be sent."));
  }

  function found({ coords }) {
    unsent = { lat: coords.latitude, lon: coords.longitude, made: serverNow() };
    send();
  }

  function failed({ code, PERMISSION_DENIED }) {
    if (code !== PERMISSION_DENIED) return say(gettext("On: looking for your position."));
    toggle.checked = false;
    switched();
    say(gettext("Off: this browser is not allowed to use your position."));
  }

  function switched() {
    remember(name, toggle.checked);
    if (watch !== undefined) navigator.geolocation.clearWatch(watch);
    unsent = undefined;
    lastTry = -Infinity;
    watch = toggle.checked ? navigator.geolocation.watchPosition(found, failed, { enableHighAccuracy: true }) : undefined;
    say(toggle.checked ? gettext("On: looking for your position.") : gettext("Off"));
  }

  toggle.checked = Boolean(recall(name));
  toggle.addEventListener("change", switched);
  switched();
  setInterval(send, 1000);
  // A van that stands still causes no new fix, and would seem to have gone silent.
  setInterval(() => toggle.checked && navigator.geolocation.getCurrentPosition(found, failed, { maximumAge: EVERY }), 3 * EVERY);
}
