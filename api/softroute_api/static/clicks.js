// Doing a thing once for a double click or tap.

const LONGEST_GAP = 1000; // Milliseconds.
let last = -Infinity;

/** Whether this click follows one that was also asked about. Browsers count clicks and touches that landed on nothing, too. */
export function isSecondOfTwo({ detail, timeStamp }) {
  const follows = timeStamp - last < LONGEST_GAP;
  last = timeStamp;
  return detail > 1 && follows;
}
