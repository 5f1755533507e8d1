/** @import { Engine } from "./engine.js" */
/** @import { Journal } from "./journal.js" */
/** @import { Flushed } from "./member.js" */
/** @import { Service } from "./service.js" */
/** @import { Store } from "./store.js" */
import { text } from "./engine.js";
import { HushsumError } from "./error.js";
import { paced } from "./pace.js";

/** @typedef {{ engine: Engine, store: Store, journal: Journal, service: Service, patience: number }} Parts */
/** @typedef {Map<number, Uint8Array<ArrayBuffer>>} Reports */

/** How many numbers of recent readings are kept in memory. */
const MOST_KEPT = 65_536;

/** Makes a member's reports, and sees each one to the service. */
export class Outbox {
  #parts;
  /**
   * The latest readings, in case a report must be made again. Each has its report's cohort and digest.
   * @type {Map<number, { values: string[], cohort: string, digest: string, corrects: boolean }>}
   */
  #recent = new Map();

  /** @param {Parts} parts */
  constructor(parts) {
    this.#parts = parts;
  }

  /**
   * Makes a report, records it in the journal, and stores it.
   * @param {number} round
   * @param {string[]} values
   * @param {number} [above] For a correction, a revision that it must outrank.
   * @returns {Promise<Uint8Array<ArrayBuffer>>}
   */
  async put(round, values, above) {
    const { engine, store, journal } = this.#parts;
    // It is stored only after its tick, or another tab or process could send it sooner.
    const { report, digest, cohort, revision, entry } = await paced(() => {
      const { cohort } = engine.cohortOf(round);
      return { cohort, ...engine.report(round, values, journal.latest(`${round}_${cohort}_`), above) };
    });
    if (entry) {
      // Another tab or process has been quicker. Its entry tells whether the value is the same.
      if ((await journal.note(`${round}_${cohort}_${revision}`, entry)) !== entry) return this.put(round, values, above);
    } else if ((await journal.promise(`${round}`, digest)) !== digest) {
      throw new HushsumError(
        "second-value",
        `round ${round} already has a report with another value\n` +
          "help: the first value stands, because two reports for one round would reveal their difference",
      );
    }
    await store.hold(round, report);
    this.#recent.set(round, { values, cohort, digest, corrects: above !== undefined });
    for (const earliest of this.#recent.keys()) {
      if (this.#recent.size * Math.max(values.length, 32) <= MOST_KEPT) break;
      this.#recent.delete(earliest);
    }
    return report;
  }

  /**
   * Gives a successor with `pads` the readings that went to earlier cohorts for its rounds, where they will not open.
   * @param {Reports} [reports] It gets the new reports.
   */
  async follow(reports = new Map()) {
    const move = async (/** @type {number} */ round, /** @type {string[]} */ values) => {
      this.#recent.delete(round);
      reports.set(round, await this.put(round, values));
    };
    const overtaken = [...this.#recent].filter(([round, { cohort }]) => {
      const now = this.#parts.engine.cohortOf(round);
      return !now.needsJournal && now.cohort !== cohort;
    });
    await Promise.allSettled(overtaken.map(([round, { values }]) => move(round, values)));
  }

  /**
   * Uploads reports, and moves each that need not wait to `flushed`.
   * @param {Reports} reports
   * @param {Flushed} flushed
   */
  async send(reports, flushed) {
    const { engine, store, journal, service } = this.#parts;
    await this.follow(reports);
    for (const [round, body] of reports) {
      const { digest, refusal } = await this.#inspect(round, body);
      const [fate, detail, message] = refusal
        ? ["refused", refusal.code, refusal.message]
        : engine.call("receipt", await service.call({ path: "/v1/reports", body })).map(text);
      if (fate === "kept") continue;
      // Only a second copy of the key can have sent other bytes. The stop is stored before anything else can fail.
      if (detail === "conflict") this.#unlessNeeded(await journal.stop());
      reports.delete(round);
      const kept = this.#recent.get(round);
      if (fate === "outranked" && kept?.corrects && kept.digest === digest) {
        // The journal had forgotten the revision that stands. This loop comes to the new report too, but only once.
        reports.set(round, await this.put(round, kept.values, Number(detail)));
        Object.assign(this.#recent.get(round) ?? {}, { corrects: false });
        continue;
      }
      if (fate === "refused") flushed.refused.set(round, new HushsumError(detail, message));
      else flushed[fate === "sent" ? "sent" : "outranked"].push(round);
      // A newer report may have taken its place in the store.
      const isReplaced = kept && kept.digest !== digest && `${(await store.held()).get(round)}` !== `${body}`;
      if (!isReplaced) await store.release(round);
    }
  }

  /**
   * A stored report's digest, and why it must not leave, if so.
   * @param {number} round
   * @param {Uint8Array} body
   * @returns {Promise<{ digest: string, refusal?: { code: string, message: string } }>}
   */
  async #inspect(round, body) {
    const { engine, journal } = this.#parts;
    const [digest = "", needsJournal] = engine.call("inspect", [round, body]).map(text);
    const promised = needsJournal === "true" ? journal.entries.get(`${round}`) : digest;
    const fault = needsJournal === "true" && (journal.fault ?? (promised ? undefined : await journal.stop()));
    if (fault) return { digest, refusal: { code: "stale-journal", message: this.#unlessNeeded(fault).message } };
    if (digest && digest === promised) return { digest };
    const message = `round ${round}'s report was damaged in storage\nhelp: report its reading again`;
    return { digest, refusal: { code: "damaged-report", message } };
  }

  /**
   * Throws a fault of the journal's, unless the member has gone on to a cohort that needs none.
   * @param {unknown} fault
   */
  #unlessNeeded(fault) {
    if (this.#parts.engine.needsJournal()) throw fault;
    return /** @type {Error} */ (fault);
  }
}
