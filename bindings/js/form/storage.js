/** What the page keeps in the browser: the member's store, and receipts. Single records are never among it. */
/** @import { Receipt } from "./types.js" */
import { IndexedStore } from "../src/indexed.js";
import { refusal } from "./guards.js";

export class Storage extends IndexedStore {
  #name;
  /** For a browser whose storage has filled up. */
  #notes = /** @type {Map<string, string>} */ (new Map());
  /** Told of each report before it is stored, and so before it can leave. */
  onReport = /** @type {((round: number, report: Uint8Array) => void) | undefined} */ (undefined);

  /** @param {string} id */
  constructor(id) {
    super(`hushsum-${id}`);
    this.#name = `hushsum-${id}`;
  }

  /** The first thing that is asked of it, so this is where blocked storage shows. */
  key() {
    return super.key().catch(() => Promise.reject(refusal("storage-blocked")));
  }

  /**
   * @param {number} round
   * @param {Uint8Array<ArrayBuffer>} report
   */
  hold(round, report) {
    this.onReport?.(round, report);
    return super.hold(round, report);
  }

  /**
   * The receipt for a report. It says nothing of whether the service has that report.
   * @param {number} round
   * @param {string} code
   * @returns {Receipt | undefined}
   */
  receipt(round, code) {
    return this.#read(`receipt/${round}/${code}`);
  }

  /** @param {Receipt} receipt */
  keepReceipt(receipt) {
    this.#write(`receipt/${receipt.round}/${receipt.code}`, receipt);
    this.#write(`latest/${receipt.round}`, receipt.code);
  }

  /**
   * The receipt for the last report that was made here for a round.
   * @param {number} round
   */
  latestReceipt(round) {
    return this.receipt(round, this.#read(`latest/${round}`));
  }

  /**
   * Forgets the figures that a report has replaced.
   * @param {number} round
   * @param {string} code
   */
  keepOnly(round, code) {
    this.#erase(`receipt/${round}/`, `receipt/${round}/${code}`);
  }

  get hasKeyFile() {
    return this.#read("key-file") === true;
  }

  set hasKeyFile(has) {
    this.#write("key-file", has);
  }

  /** Removes all of this member's. */
  async remove() {
    this.#erase("");
    await new Promise((resolve, reject) => {
      const request = indexedDB.deleteDatabase(this.#name);
      [request.onsuccess, request.onerror] = [resolve, () => reject(request.error)];
    });
  }

  /** @param {string} name */
  #read(name) {
    return unlessBlocked(() => JSON.parse(this.#notes.get(name) ?? localStorage[`${this.#name}/${name}`]));
  }

  /**
   * @param {string} name
   * @param {unknown} value
   */
  #write(name, value) {
    this.#notes.set(name, JSON.stringify(value));
    unlessBlocked(() => localStorage.setItem(`${this.#name}/${name}`, JSON.stringify(value)));
  }

  /**
   * @param {string} start
   * @param {string} [spared]
   */
  #erase(start, spared) {
    const names = unlessBlocked(() => Object.keys(localStorage)) ?? [];
    const own = names.filter((name) => name.startsWith(`${this.#name}/${start}`) && name !== `${this.#name}/${spared}`);
    for (const name of own) localStorage.removeItem(name);
  }
}

/**
 * The page works without receipts, as it does in a new browser.
 * @template T
 * @param {() => T} work
 */
function unlessBlocked(work) {
  try {
    return work();
  } catch {
    return undefined;
  }
}
