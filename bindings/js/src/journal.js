/** @import { Key, Store } from "./store.js" */
import { HushsumError } from "./error.js";

/**
 * A member's journal, for its whole series of cohorts. The first value that a name is given stands for ever.
 *
 * | Name | Value |
 * |---|---|
 * | a round's number | the digest of its report, in whichever cohort |
 * | `successor_1`, `successor_2`, … | the first round that was unreported, `_`, and the invitation and the cohort in hex |
 * | `stopped` | `0`: the member must never report again |
 */
export class Journal {
  #store;
  #key;
  /** All that it has been seen to hold, so that an older one is noticed if it is put back. */
  entries = /** @type {Map<string, string>} */ (new Map());

  /**
   * @param {Store} store
   * @param {Key} key
   */
  constructor(store, key) {
    this.#store = store;
    this.#key = key;
  }

  /** The last round that has a report, or −1. */
  get lastRound() {
    return [...this.entries.keys()].reduce((last, name) => (Number(name) > last ? Number(name) : last), -1);
  }

  /**
   * Reads it again, and stops the member unless it has these entries and all that it has had.
   * @param {string[][]} [required] Names and values.
   */
  async check(required = []) {
    // A promise that is made during the reading need not show in it.
    const expected = [...this.entries, ...required];
    const stored = await this.#store.journal(this.#key);
    if (stored.has("stopped") || expected.some(([name, value]) => stored.get(name) !== value)) await this.stop();
    for (const [name, value] of stored) if (!this.entries.has(name)) this.entries.set(name, value);
  }

  /**
   * Records a value unless the name has one, and gives the one that stands once that is durable.
   * @param {string} name
   * @param {string} value
   */
  async promise(name, value) {
    await this.check();
    const stored = await this.#store.promise(this.#key, name, value);
    if ((this.entries.get(name) ?? stored) !== stored) await this.stop();
    this.entries.set(name, stored);
    return stored;
  }

  /**
   * Records that it cannot be trusted.
   * @returns {Promise<never>}
   */
  async stop() {
    this.entries.set("stopped", "0");
    await this.#store.promise(this.#key, "stopped", "0");
    throw new HushsumError(
      "stale-journal",
      "the journal lacks a report that was made: it was put back to an older state, or a copy is in use\n" +
        "help: going on could expose a reading, so ask the owner for a new invitation",
    );
  }
}
