// A driver's taps and pictures, kept on the phone until the server has them. They belong to the day and the driver, and outlast a link.

import { serverNow } from "../fresh.js";
import { gettext } from "../messages.js";
import { randomId, request } from "../server.js";
import { forgetPicture, keepPicture, keptPicture } from "./pictures.js";
import { recall, remember } from "../remembered.js";

const isSame = (one, other) => one.id === other.id && one.kind === other.kind;
export const isPicture = ({ kind }) => kind === "photo" || kind === "signature";

export class Outbox {
  constructor(name, link) {
    this.name = `softroute taps ${name}`;
    this.link = link;
  }

  /** The taps and pictures, oldest first. One that the server would not take has its `refusal`. */
  get entries() {
    return recall(this.name) ?? [];
  }

  set entries(entries) {
    remember(this.name, entries);
  }

  get waiting() {
    return this.entries.filter((entry) => !entry.refusal);
  }

  /** An entry keeps the time at which it was made, however long the network takes, and is never dated before an earlier one. */
  add(entry) {
    this.latest = Math.max(serverNow(), this.latest ?? 0);
    this.entries = [...this.entries, { id: randomId(), ...entry, made: this.latest }];
  }

  async addPicture(entry, picture) {
    const id = randomId();
    await keepPicture(id, picture);
    this.add({ ...entry, id });
  }

  forgetRefused() {
    for (const entry of this.entries) if (entry.refusal && isPicture(entry)) forgetPicture(entry.id);
    this.entries = this.waiting;
  }

  /** Sends the waiting entries in order, as far as the server answers. Gives those that it took. */
  send() {
    this.sending ??= this.sendAll().finally(() => (this.sending = null));
    return this.sending;
  }

  async sendAll() {
    const sent = [];
    for (let entry = this.waiting[0]; entry; entry = this.waiting[0]) {
      const { isTaken, refusal } = await this.post(entry).catch(() => ({}));
      if (!isTaken && !refusal) break;
      if (isTaken) sent.push(entry);
      this.entries = this.entries.flatMap((other) => (!isSame(other, entry) ? [other] : refusal ? [{ ...entry, refusal }] : []));
      if (isTaken && isPicture(entry)) await forgetPicture(entry.id);
    }
    return sent;
  }

  async post({ key, name, ...fields }) {
    const body = isPicture(fields) ? await keptPicture(fields.id).catch(() => null) : JSON.stringify(fields);
    if (!body) return { refusal: gettext("this phone has lost the picture") };
    const [path, seconds] = isPicture(fields) ? [`proofs?${new URLSearchParams(fields)}`, 120] : ["taps", 20];
    const response = await request(`${this.link}/${path}`, { method: "POST", body, seconds });
    // Such a picture would hold up every tap behind it.
    if (response.status === 413) return { refusal: gettext("the picture is too large") };
    // A hotspot's own page answers 200, and a proxy's no JSON. Only the server's word settles an entry.
    return { isTaken: response.status === 204, refusal: response.status === 422 && (await response.json()).refusal };
  }
}
