// What this browser keeps for tomorrow. One that refuses to store anything still works, and remembers nothing.

export function recall(key) {
  try {
    return JSON.parse(localStorage.getItem(`softroute ${key}`));
  } catch {
    return null;
  }
}

export function remember(key, value) {
  try {
    localStorage.setItem(`softroute ${key}`, JSON.stringify(value));
  } catch {
    // See above.
  }
}
