// A driver's taps, kept on the phone until the server has them.

const PASSING_TROUBLE = [408, 425, 429];

export class Outbox {
  #name;
  #address;
  #memory = [];
  #sending;

  constructor(name, address) {
    this.#name = `softroute taps ${name}`;
    this.#address = address;
  }

  /** Oldest first. Where the browser stores nothing, they last as long as the page. */
  get taps() {
    try {
      return JSON.parse(localStorage.getItem(this.#name)) ?? this.#memory;
    } catch {
      return this.#memory;
    }
  }

  set taps(taps) {
    this.#memory = taps;
    try {
      localStorage.setItem(this.#name, JSON.stringify(taps));
    } catch {
      // They are in memory.
    }
  }

  add(tap) {
    const id = tap.id ?? crypto.getRandomValues(new Uint32Array(3)).join("-");
    this.taps = [...this.taps, { ...tap, id, made: Date.now() }];
  }

  /** Sends them in order, as far as the server answers. Gives those that it took, and its refusals. */
  send() {
    this.#sending ??= this.#sendAll().finally(() => (this.#sending = null));
    return this.#sending;
  }

  async #sendAll() {
    const [sent, refusals] = [[], []];
    for (let tap = this.taps[0]; tap; tap = this.taps[0]) {
      const { key, made, ...fields } = tap;
      const body = JSON.stringify({ ...fields, ago: Math.max(Date.now() - made, 0) / 1000 });
      const request = { method: "POST", body, signal: AbortSignal.timeout(20_000) };
      const response = await fetch(this.#address, request).catch(() => null);
      // A hotspot's own page answers 200, and a proxy's no JSON. Only the server's word takes a tap away.
      const refusal = response && !response.ok && response.status < 500 && (await response.json().catch(() => null));
      if (response?.status === 204) sent.push(tap);
      else if (refusal?.detail && !PASSING_TROUBLE.includes(response.status)) refusals.push(refusal.detail);
      else break;
      this.taps = this.taps.filter((other) => other.id !== tap.id || other.kind !== tap.kind);
    }
    return { sent, refusals };
  }
}
