/** @import { Key, Store } from "./store.js" */
import { HushsumError, damagedStorage } from "./error.js";

/**
 * A member's journal, for its whole series of cohorts. The first value that a name is given stands for ever.
 *
 * | Name | Value |
 * |---|---|
 * | a round's number | the digest of its report, in whichever cohort |
 * | `ROUND_COHORT_REVISION` | the same with `pads`: the report's stamp and MAC. It only notices a second value |
 * | `successor_1`, `successor_2`, … | the first round that was unreported, `_`, and the invitation and the cohort in hex |
 * | `stopped` | `0`: the member must never report again, except with `pads` |
 */
export class Journal {
  #store;
  #key;
  /** All that it has been seen to hold, so that an older one is noticed if it is put back. */
  entries = /** @type {Map<string, string>} */ (new Map());
  /** Why it cannot be trusted, as of the last reading. */
  fault = /** @type {unknown} */ (undefined);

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
    return [...this.entries.keys()].reduce((last, name) => (parseInt(name) > last ? parseInt(name) : last), -1);
  }

  /**
   * Reads it again. It has a `fault` unless it holds these entries and all that it has promised.
   * @param {string[][]} [required] Names and values.
   */
  async read(required = []) {
    // A promise that is made during the reading need not show in it.
    const expected = [...this.entries, ...required].filter(([name]) => !/^\d+_/.test(name));
    try {
      const stored = await this.#store.journal(this.#key);
      const isDamaged = stored.delete("damaged");
      for (const [name, value] of stored) if (!this.entries.has(name)) this.entries.set(name, value);
      if (isDamaged) throw damagedStorage(this.#store.place);
      if (!stored.has("stopped") && expected.some(([name, value]) => stored.get(name) !== value)) await this.stop();
      this.fault = this.entries.has("stopped") ? stale() : undefined;
    } catch (error) {
      this.fault = error;
    }
    return this.fault;
  }

  /**
   * Records a value unless the name has one, and gives the one that stands once that is durable.
   * @param {string} name
   * @param {string} value
   */
  async promise(name, value) {
    const fault = await this.read();
    if (fault) throw fault;
    const stored = await this.#store.promise(this.#key, name, value, true);
    if ((this.entries.get(name) ?? stored) !== stored) throw await this.stop();
    this.entries.set(name, stored);
    return stored;
  }

  /**
   * The same for an entry on which no secret depends. It stays in memory if it cannot be stored.
   * @param {string} name
   * @param {string} value
   */
  async note(name, value) {
    const stored = await this.#store.promise(this.#key, name, value, false).catch(() => value);
    if (!this.entries.has(name)) this.entries.set(name, stored);
    return this.entries.get(name);
  }

  /**
   * The entry for the highest revision of a round's report to a cohort with `pads`, or else "".
   * @param {string} start The round and the cohort, as its name has them.
   */
  latest(start) {
    const revisions = [...this.entries.keys()].filter((name) => name.startsWith(start));
    const highest = Math.max(...revisions.map((name) => Number(name.slice(start.length))));
    return this.entries.get(start + highest) ?? "";
  }

  /** Records that it cannot be trusted, and gives that fault. */
  async stop() {
    this.entries.set("stopped", "0");
    const fault = (this.fault = stale());
    // If this fails, the next reading misses the entry and tries again.
    await this.#store.promise(this.#key, "stopped", "0", true).catch(() => {});
    return fault;
  }
}

function stale() {
  return new HushsumError(
    "stale-journal",
    "the journal lacks a report that was made: it was put back to an older state, or a copy is in use\n" +
      "help: going on could expose a reading, so ask the owner for a new invitation, or a successor with `pads`",
  );
}
