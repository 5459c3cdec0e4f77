// Small facts that outlast a reload. Where the browser stores nothing, they last as long as the page.

const memory = new Map();

export function recall(name) {
  try {
    return JSON.parse(localStorage.getItem(name)) ?? memory.get(name);
  } catch {
    return memory.get(name);
  }
}

export function remember(name, value) {
  memory.set(name, value);
  try {
    localStorage.setItem(name, JSON.stringify(value));
  } catch {
    // It is in memory.
  }
}
