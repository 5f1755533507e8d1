/** @import { Key } from "./store.js" */
import { lostStorage } from "./error.js";

const TABLE = "member";

/**
 * @template T
 * @param {IDBRequest<T>} request
 * @returns {Promise<T>}
 */
function outcome(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

/**
 * A store in one IndexedDB table, which a browser clears whole. Its transactions keep tabs apart.
 */
export class IndexedStore {
  #name;
  place = "this browser";

  /** @param {string} name */
  constructor(name) {
    this.#name = name;
  }

  /**
   * Gives what `work` does once its transaction is on disk. No connection stays open, to block a clearing.
   * @template T
   * @param {(table: IDBObjectStore) => Promise<T>} work
   * @param {boolean} [isDurable] If false, it need not be on disk yet.
   * @returns {Promise<T>}
   */
  async #transact(work, isDurable = true) {
    const opening = indexedDB.open(this.#name, 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore(TABLE);
    const database = await outcome(opening);
    try {
      const transaction = database.transaction(TABLE, "readwrite", { durability: isDurable ? "strict" : "relaxed" });
      const committed = new Promise((resolve, reject) => {
        transaction.oncomplete = resolve;
        transaction.onabort = () => reject(transaction.error);
      });
      const [result] = await Promise.all([work(transaction.objectStore(TABLE)), committed]);
      return result;
    } finally {
      database.close();
    }
  }

  /**
   * An open page still has its key in memory after the storage is cleared, and must not go on with it.
   * @param {IDBObjectStore} table
   * @param {Key} key
   */
  async #checkKey(table, key) {
    if ((await outcome(table.get("key")))?.seed !== key.seed) throw lostStorage(this.place);
  }

  /** @returns {Promise<Key | undefined>} */
  key() {
    return this.#transact((table) => outcome(table.get("key")));
  }

  /** @param {Key} key */
  start(key) {
    return this.#transact((table) => first(table, "key", key));
  }

  /**
   * Takes a key that has been used elsewhere, if `old` is still the stored one. It has no journal, so that is stopped.
   * @param {Key} key
   * @param {Key | undefined} old
   */
  restore(key, old) {
    return this.#transact(async (table) => {
      if ((await outcome(table.get("key")))?.seed !== old?.seed) throw lostStorage(this.place);
      table.clear();
      table.add("0", ["journal", "stopped"]);
      table.add(key, "key");
    });
  }

  /**
   * @param {Key} key
   * @param {string} name
   * @param {string} value
   * @param {boolean} isDurable
   */
  promise(key, name, value, isDurable) {
    return this.#transact(async (table) => {
      await this.#checkKey(table, key);
      return first(table, ["journal", name], value);
    }, isDurable);
  }

  /**
   * @param {Key} key
   * @returns {Promise<Map<string, string>>}
   */
  journal(key) {
    return this.#transact(async (table) => {
      await this.#checkKey(table, key);
      return section(table, "journal");
    }, false);
  }

  /**
   * @param {number} round
   * @param {Uint8Array<ArrayBuffer>} report
   */
  async hold(round, report) {
    await this.#transact((table) => outcome(table.put(report, ["outbox", round])));
  }

  /** @returns {Promise<Map<number, Uint8Array<ArrayBuffer>>>} */
  held() {
    return this.#transact((table) => section(table, "outbox"));
  }

  /** @param {number} round */
  release(round) {
    return this.#transact((table) => outcome(table.delete(["outbox", round])));
  }
}

/**
 * The value that a name has, which is `value` if it had none.
 * @template T
 * @param {IDBObjectStore} table
 * @param {IDBValidKey} name
 * @param {T} value
 * @returns {Promise<T>}
 */
async function first(table, name, value) {
  const stored = await outcome(table.get(name));
  if (stored === undefined) await outcome(table.add(value, name));
  return stored ?? value;
}

/**
 * All entries whose names are `[prefix, …]`.
 * @template K, V
 * @param {IDBObjectStore} table
 * @param {string} prefix
 * @returns {Promise<Map<K, V>>}
 */
async function section(table, prefix) {
  const range = IDBKeyRange.bound([prefix], [prefix, []]);
  const [names, values] = await Promise.all([outcome(table.getAllKeys(range)), outcome(table.getAll(range))]);
  return new Map(names.map((name, at) => [/** @type {[string, K]} */ (name)[1], values[at]]));
}
