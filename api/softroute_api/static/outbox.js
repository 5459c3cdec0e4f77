// A driver's taps, kept on the phone until the server has them. They belong to the day and the driver, and outlast a link.

import { serverNow } from "./fresh.js";
import { randomId, request } from "./server.js";

const isSame = (one, other) => one.id === other.id && one.kind === other.kind;

export class Outbox {
  constructor(name, address) {
    this.name = `softroute taps ${name}`;
    this.address = address;
    this.memory = [];
  }

  /** Oldest first. One that the server would not take has its `refusal`. Where the browser stores nothing, they last as long as the page. */
  get taps() {
    try {
      return JSON.parse(localStorage.getItem(this.name)) ?? this.memory;
    } catch {
      return this.memory;
    }
  }

  set taps(taps) {
    this.memory = taps;
    try {
      localStorage.setItem(this.name, JSON.stringify(taps));
    } catch {
      // They are in memory.
    }
  }

  get waiting() {
    return this.taps.filter((tap) => !tap.refusal);
  }

  /** A tap keeps the time at which it was made, however long the network takes, and is never dated before an earlier one. */
  add(tap) {
    this.latest = Math.max(serverNow(), this.latest ?? 0);
    this.taps = [...this.taps, { id: randomId(), ...tap, made: this.latest }];
  }

  forgetRefused() {
    this.taps = this.waiting;
  }

  /** Sends the waiting taps in order, as far as the server answers. Gives those that it took. */
  send() {
    this.sending ??= this.sendAll().finally(() => (this.sending = null));
    return this.sending;
  }

  async sendAll() {
    const sent = [];
    for (let tap = this.waiting[0]; tap; tap = this.waiting[0]) {
      const { key, name, ...fields } = tap;
      const response = await request(this.address, { method: "POST", body: JSON.stringify(fields), seconds: 20 }).catch(() => null);
      // A hotspot's own page answers 200, and a proxy's no JSON. Only the server's word settles a tap.
      const refusal = response?.status === 422 && (await response.json().catch(() => null))?.refusal;
      if (response?.status !== 204 && !refusal) break;
      if (!refusal) sent.push(tap);
      this.taps = this.taps.flatMap((other) => (!isSame(other, tap) ? [other] : refusal ? [{ ...tap, refusal }] : []));
    }
    return sent;
  }
}
