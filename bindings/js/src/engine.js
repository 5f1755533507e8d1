import { HushsumError } from "./error.js";
import { fromHex } from "./hex.js";
import { sleep } from "./pace.js";
import { rulesOf } from "./zone.js";

/**
 * A number in each record. Others than `low` to `high` are clamped, and all are rounded to a `step`.
 * @typedef {{ name: string, low: number, high: number, step: number, unit: string }} Measure
 */

/**
 * A secret choice in each record.
 * @typedef {{ name: string, choices: string[] }} Category
 */

/**
 * What a member agrees to. The owner's signature has been checked, and ε and δ are worked out from the noise.
 * @typedef {object} Terms
 * @property {string} label What is collected, in the owner's words. Show it, and all names, as text and not as HTML.
 * @property {string} owner The owner's name.
 * @property {string} statistic `sum`, `mean`, `variance`, `histogram` or `vector`.
 * @property {number} length How many values a reading has.
 * @property {string[]} ranges What readings are clamped to, like `0..5`.
 * @property {string} precision The step that they are rounded to.
 * @property {Measure[]} measures A plain cohort has one, called `value`, and a vector none.
 * @property {Category[]} categories
 * @property {number | null} records The most records in a round, if ε hides one record and not the whole member.
 * @property {number} firstRound
 * @property {number} rounds
 * @property {string | null} every The length of a round, like `15m`, if rounds have times.
 * @property {number} epsilonPerRound It is `Infinity` for exact sums.
 * @property {number} epsilon For all rounds together. It is `Infinity` for exact sums.
 * @property {number} delta For all rounds together.
 * @property {string} noiseFrom `members` or `keepers`.
 * @property {number} keepers
 * @property {number} colludingKeepers How many of them may side with the aggregator.
 */

/** @typedef {string | number | boolean | Uint8Array} Argument */

/** @param {Uint8Array} bytes */
export const text = (bytes) => new TextDecoder().decode(bytes);

/** The Rust library, which has the member's rules, the checks and the cryptography. An instance holds one member. */
export class Engine {
  #functions;
  #memory;

  /** @param {WebAssembly.Instance} instance */
  constructor({ exports }) {
    this.#functions = /** @type {Record<string, (...numbers: number[]) => number>} */ (exports);
    this.#memory = /** @type {WebAssembly.Memory} */ (exports.memory);
  }

  /**
   * The form's module imports some glue, for parts of its libraries that it never calls.
   * @param {WebAssembly.Module} module
   */
  static async of(module) {
    const imports = /** @type {WebAssembly.Imports} */ ({});
    for (const { module: from, name } of WebAssembly.Module.imports(module)) {
      (imports[from] ??= {})[name] = () => {
        throw new WebAssembly.RuntimeError(`there is no ${name}`);
      };
    }
    return new Engine(await WebAssembly.instantiate(module, imports));
  }

  /**
   * Calls one of the functions that `lib.rs` and `session.rs` name.
   * @param {string} name
   * @param {Argument[]} parts
   */
  call(name, parts = []) {
    const { argument, call, result, result_len: length } = this.#functions;
    for (const part of [name, ...parts]) {
      const bytes = part instanceof Uint8Array ? part : new TextEncoder().encode(`${part}`);
      // This may grow the memory, so its buffer is taken afterwards.
      const at = argument(bytes.length) >>> 0;
      new Uint8Array(this.#memory.buffer).set(bytes, at);
    }
    const count = call(Date.now());
    const results = Array.from({ length: Math.abs(count) }, (_, at) =>
      new Uint8Array(this.#memory.buffer, result(at) >>> 0, length(at)).slice(),
    );
    if (count >= 0) return results;
    const [code, message, retry, wait] = results.map(text);
    throw new HushsumError(code, message, { retry: retry === "true", wait: wait ? Number(wait) : undefined });
  }

  /**
   * Checks the cohort and the consent, and makes the member.
   * @param {string} line
   * @param {import("./store.js").Key} key
   * @param {{ url: string, budget: number, exact: boolean, isNew: boolean }} options
   */
  start(line, key, { url, budget, exact, isNew }) {
    // This is only a guess at what the module will need. It reads the cohort itself, and refuses another zone.
    const zone = [...key.cohort.matchAll(/^timezone = "(.+)"\r?$/gm)].at(-1)?.[1] ?? "UTC";
    const salt = crypto.getRandomValues(new Uint8Array(32));
    this.call("start", [line, fromHex(key.seed), key.cohort, zone, rulesOf(zone), url, budget, exact, isNew, salt]);
  }

  /**
   * The last cohort that the member has joined.
   * @returns {{ cohort: string, number: number, terms: Terms }}
   */
  latest() {
    const fields = this.call("terms").map(text);
    const next = () => fields.shift() ?? "";
    /** @type {<T>(item: () => T) => T[]} */
    const list = (item) => Array.from({ length: Number(next()) }, item);
    const [cohort, number] = [next(), Number(next())];
    const terms = {
      label: next(),
      owner: next(),
      statistic: next(),
      length: Number(next()),
      precision: next(),
      firstRound: Number(next()),
      rounds: Number(next()),
      every: next() || null,
      epsilonPerRound: Number(next() || Infinity),
      epsilon: Number(next() || Infinity),
      delta: Number(next()),
      noiseFrom: next(),
      keepers: Number(next()),
      colludingKeepers: Number(next()),
      records: Number(next()) || null,
      measures: list(() => ({ name: next(), low: +next(), high: +next(), step: +next(), unit: next() })),
      categories: list(() => ({ name: next(), choices: list(next) })),
      ranges: fields,
    };
    return { cohort, number, terms };
  }

  /**
   * The cohort that a round's report goes to.
   * @param {number} round
   */
  cohortOf(round) {
    const [cohort, needsJournal] = this.call("cohort_of", [round]).map(text);
    return { cohort, needsJournal: needsJournal === "true" };
  }

  /** Whether the last cohort that the member has joined is of a scheme that needs a journal. */
  needsJournal() {
    return this.cohortOf(2 ** 32 - 1).needsJournal;
  }

  /**
   * A report with its digest. With `pads` it also has a revision, and an entry for the journal.
   * @param {number} round
   * @param {string[]} values
   * @param {string} earlier The journal's entry for the round's latest report, or "".
   * @param {number} [above] For a correction, a revision that it must outrank.
   */
  report(round, values, earlier, above) {
    const [report, ...fields] = this.call("report", [round, earlier, above ?? "", ...values]);
    const [digest, revision, entry] = fields.map(text);
    return { report, digest, revision, entry };
  }

  /**
   * Makes an attempt again, after the pause that the rules ask for, while that ends within `patience` milliseconds.
   * @template T
   * @param {number} patience
   * @param {() => Promise<T>} attempt
   */
  async retrying(patience, attempt) {
    const deadline = performance.now() + patience;
    this.call("first_attempt", [Math.floor(Math.random() * 2 ** 32)]);
    for (;;) {
      try {
        return await attempt();
      } catch (error) {
        const wait = error instanceof HushsumError ? error.wait : undefined;
        if (wait === undefined || performance.now() + wait >= deadline) throw error;
        await sleep(wait);
      }
    }
  }
}
