import { HushsumError } from "./error.js";
import { fromHex, toHex } from "./hex.js";
import { rulesOf } from "./zone.js";

/**
 * What a member agrees to. The owner's signature has been checked, and ε and δ are worked out from the noise.
 * @typedef {object} Terms
 * @property {string} label What is collected, in the owner's words. Show it as text, not as HTML.
 * @property {string} owner The owner's name.
 * @property {string} statistic `sum`, `mean`, `variance`, `histogram` or `vector`.
 * @property {number} length How many values a reading has.
 * @property {string[]} ranges What readings are clamped to, like `0..5`.
 * @property {string} precision The step that they are rounded to.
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

/** @param {Uint8Array} bytes */
const text = (bytes) => new TextDecoder().decode(bytes);

/** The Rust library, which does all the checking and the cryptography. An instance holds one member. */
export class Engine {
  #functions;
  #memory;

  /** @param {WebAssembly.Instance} instance */
  constructor({ exports }) {
    this.#functions = /** @type {Record<string, (...numbers: number[]) => number>} */ (exports);
    this.#memory = /** @type {WebAssembly.Memory} */ (exports.memory);
  }

  /**
   * @param {string} name
   * @param {string} code The code of its refusal.
   * @param {(string | Uint8Array)[]} parts
   * @param {number[]} numbers
   */
  #call(name, code, parts, ...numbers) {
    const { argument, result, result_len: length } = this.#functions;
    for (const part of parts) {
      const bytes = typeof part === "string" ? new TextEncoder().encode(part) : part;
      // This may grow the memory, so its buffer is taken afterwards.
      const at = argument(bytes.length) >>> 0;
      new Uint8Array(this.#memory.buffer).set(bytes, at);
    }
    const count = this.#functions[name](...numbers);
    const results = Array.from({ length: Math.abs(count) }, (_, at) =>
      new Uint8Array(this.#memory.buffer, result(at) >>> 0, length(at)).slice(),
    );
    if (count < 0) throw new HushsumError(code, text(results[0]));
    return results;
  }

  /** @param {string} line */
  invitation(line) {
    const [cohort, number, name, service] = this.#call("invitation", "bad-invitation", [line]).map(text);
    return { cohort, number: Number(number), name, service };
  }

  /**
   * @param {string} line
   * @param {import("./store.js").Key} key
   * @returns {Terms}
   */
  join(line, key) {
    // This is only a guess at what the module will need. It reads the cohort itself, and refuses another zone.
    const zone = [...key.cohort.matchAll(/^timezone = "(.+)"\r?$/gm)].at(-1)?.[1] ?? "UTC";
    const parts = [line, fromHex(key.seed), key.cohort, zone, rulesOf(zone)];
    const fields = this.#call("join", "bad-cohort", parts).map(text);
    const next = () => fields.shift() ?? "";
    return {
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
      ranges: fields,
    };
  }

  /**
   * Refuses the cohort if it costs more than the budget, or has exact sums that were not agreed to.
   * @param {number} budget
   * @param {boolean} exact
   */
  consent(budget, exact) {
    this.#call("consent", "declined", [], budget, Number(exact));
  }

  enrolment() {
    const [enrolment, credential] = this.#call("enrolment", "bad-cohort", []);
    return { enrolment, credential: toHex(credential) };
  }

  /** @param {number} milliseconds */
  roundAt(milliseconds) {
    return Number(text(this.#call("round_at", "bad-report", [], milliseconds)[0]));
  }

  /**
   * The same, or −1 before the first round, or if rounds have no times.
   * @param {number} milliseconds
   */
  roundOrNone(milliseconds) {
    try {
      return this.roundAt(milliseconds);
    } catch (error) {
      if (error instanceof HushsumError) return -1;
      throw error;
    }
  }

  /**
   * @param {number} round
   * @param {string[]} values
   */
  report(round, values) {
    const [report, digest] = this.#call("report", "bad-report", values, round);
    return { report, digest: toHex(digest) };
  }

  /**
   * Whether a stored report still has this member's header for its round, and this digest.
   * @param {number} round
   * @param {Uint8Array} report
   * @param {string} digest
   */
  matches(round, report, digest) {
    const [isAddressed] = this.#call("is_addressed", "bad-report", [report], round).map(text);
    return isAddressed === "true" && toHex(report.subarray(-digest.length / 2)) === digest;
  }
}
