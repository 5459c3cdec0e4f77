// Doing a thing once for a double click or tap.

const LONGEST_GAP = 1000; // Milliseconds, where the browser itself counts a second click.
const QUICK = 500; // Milliseconds, where it does not, as on many phones.
const NEAR = 40; // Pixels.
let last = { timeStamp: -Infinity };

/** Whether this click follows one that was also asked about. Browsers count clicks and touches that landed on nothing, too. */
export function isSecondOfTwo({ detail, timeStamp, clientX, clientY }) {
  const gap = timeStamp - last.timeStamp;
  const isNear = Math.hypot(clientX - last.clientX, clientY - last.clientY) < NEAR;
  last = { timeStamp, clientX, clientY };
  return detail > 1 ? gap < LONGEST_GAP : detail === 1 && gap < QUICK && isNear;
}
