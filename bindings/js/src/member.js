/** @import { Terms } from "./engine.js" */
/** @import { Options } from "./options.js" */
/** @import { Key, Store } from "./store.js" */
import { ClockCheck } from "./clock.js";
import { Engine } from "./engine.js";
import { HushsumError, unlessPassing } from "./error.js";
import { toHex } from "./hex.js";
import { checked } from "./options.js";
import { paced } from "./pace.js";
import { Service } from "./service.js";

/** The journal's entry for a member that must never report again. */
const STOPPED = "stopped";

/**
 * A number or its decimal text, one for each of a vector's values, or `null` for no reading.
 * @typedef {number | bigint | string | ArrayLike<number | bigint | string> | null} Reading
 */

/**
 * @typedef {object} Flushed
 * @property {number[]} sent The rounds whose reports the service has now stored.
 * @property {number[]} waiting Those that are kept for the next try.
 * @property {Map<number, HushsumError>} refused Those that the service will never take, and why.
 */

/** @typedef {{ engine: Engine, store: Store, service: Service, key: Key, patience: number }} Parts */

/** A member of one cohort, made by `join`. */
export class Member {
  #parts;
  #enrolment;
  #clock;
  /** Whether the journal has been compared with the service's record. */
  #compared = false;
  /** @type {HushsumError | undefined} */
  #obstacle;
  /** All that the journal has been seen to hold, so that an older one is noticed if it is put back. */
  #known = /** @type {Map<string, string>} */ (new Map());
  /** The refusals that no call has told of yet. */
  #refused = /** @type {Map<number, HushsumError>} */ (new Map());

  /**
   * @private
   * @param {{ cohort: string, number: number, name: string }} invited
   * @param {Terms} terms
   * @param {Parts} parts
   */
  constructor({ cohort, number, name }, terms, parts) {
    /** @readonly */
    this.cohort = cohort;
    /** @readonly */
    this.number = number;
    /** @readonly */
    this.name = name;
    /** @readonly */
    this.terms = terms;
    this.#parts = parts;
    this.#enrolment = parts.engine.enrolment();
    this.#clock = new ClockCheck(
      (deadline) => parts.service.json(`/v1/cohorts/${cohort}/news`, deadline),
      (time) => parts.engine.roundOrNone(time),
    );
  }

  /** Why reports were left waiting at the last try, if any were. */
  get obstacle() {
    return this.#obstacle;
  }

  /**
   * What `join` does on either platform.
   * @param {WebAssembly.Module} module
   * @param {(storage: string, member: string) => Store} storeAt
   * @param {string} invitation
   * @param {Options} options
   */
  static async start(module, storeAt, invitation, options) {
    const { accept, budget, exact, storage, service: address, patience } = checked(options);
    const [engine, line] = [new Engine(await WebAssembly.instantiate(module)), String(invitation).trim()];
    const invited = engine.invitation(line);
    const id = `${invited.cohort.slice(0, 16)}-${invited.number}`;
    const store = storeAt(storage ?? `hushsum-${id}`, id);
    const service = new Service(address ?? invited.service);

    let key = await store.key();
    const isNew = !key;
    if (!key) {
      const cohort = await service.call(`/v1/cohorts/${invited.cohort}/cohort.toml`, performance.now() + patience);
      const fresh = { member: id, seed: toHex(crypto.getRandomValues(new Uint8Array(32))), cohort };
      const terms = engine.join(line, fresh);
      engine.consent(budget, exact);
      if (accept && !(await accept(terms))) {
        throw new HushsumError("declined", "the cohort's terms were declined\nhelp: the invitation is still unused");
      }
      // Another tab may have been quicker.
      key = await store.start(fresh);
    }
    if (key.member !== id) {
      throw new HushsumError("storage-taken", "this storage is another member's\nhelp: give each invitation its own");
    }
    const member = new Member(invited, engine.join(line, key), { engine, store, service, key, patience });
    // Only the first time needs the service. After that, a member carries on through an outage.
    if (isNew) await member.#compare(performance.now() + patience);
    else await member.#compare(0).then(() => member.#flush(0)).catch(unlessPassing);
    return member;
  }

  /**
   * The round that holds a time. By default that is now, by the local clock.
   * @param {Date | number} [time]
   */
  roundAt(time = Date.now()) {
    if (!Number.isFinite(Number(time))) {
      throw new HushsumError("bad-report", "this is not a time\nhelp: pass a Date, or milliseconds since 1970");
    }
    return this.#parts.engine.roundAt(Number(time));
  }

  /**
   * Reports a reading, and sends all that waits. If `sent` is false the report is kept, and goes with a later call.
   * `refused` has the earlier reports that the service will never take.
   *
   * The same reading can be reported again. Any other for that round is refused for ever, with `second-value`.
   * @param {Reading} reading
   * @param {number} [round] By default, the present one.
   * @returns {Promise<{ round: number, sent: boolean, refused: Map<number, HushsumError> }>}
   */
  async report(reading, round = this.roundAt()) {
    const { engine, store, key } = this.#parts;
    if (round !== round >>> 0) {
      const fault = `the ${typeof round} ${round} is not a round`;
      throw new HushsumError("bad-report", `${fault}\nhelp: pass the reading, then a whole number`);
    }
    const values = valuesOf(reading);
    await this.#clock.check(round);
    // It is stored only after its tick, or another tab or process could send it sooner.
    const { report, digest } = await paced(() => engine.report(round, values));
    await this.#journal();
    await this.#remember(`${round}`, await store.promise(key, `${round}`, digest));
    if (this.#known.get(`${round}`) !== digest) {
      throw new HushsumError(
        "second-value",
        `round ${round} already has a report with another value\n` +
          "help: the first value stands, because two reports for one round would reveal their difference",
      );
    }
    await store.hold(round, report);
    const { sent, refusal } = await this.#flush(performance.now() + this.#parts.patience, { round, report });
    if (refusal) throw refusal;
    return { round, sent: sent.includes(round), refused: this.#takeRefusals() };
  }

  /**
   * Sends the reports that wait.
   * @returns {Promise<Flushed>}
   */
  async flush() {
    const { sent, waiting } = await this.#flush(performance.now() + this.#parts.patience);
    return { sent, waiting, refused: this.#takeRefusals() };
  }

  #takeRefusals() {
    const refused = this.#refused;
    this.#refused = new Map();
    return refused;
  }

  /**
   * @param {number} deadline
   * @param {{ round: number, report: Uint8Array<ArrayBuffer> }} [own] The caller's report, whose refusal is given
   *   apart. It is sent even if another tab has just done so, since only that tab heard the answer.
   */
  async #flush(deadline, own) {
    const { engine, store, service } = this.#parts;
    const held = await store.held();
    if (own) held.set(own.round, own.report);
    const journal = await this.#journal();
    /** @type {Flushed} */
    const flushed = { sent: [], waiting: [], refused: new Map() };
    this.#obstacle = undefined;
    for (const [round, report] of held) {
      try {
        if (!this.#compared) await this.#compare(deadline);
        const isSound = engine.matches(round, report, journal.get(`${round}`) ?? (await this.#stop()));
        const refusal = isSound ? await service.upload("/v1/reports", deadline, report) : damaged(round);
        if (refusal) flushed.refused.set(round, refusal);
        else flushed.sent.push(round);
        await store.release(round);
      } catch (error) {
        // The service may come back from a backup, without the enrolment.
        this.#compared = false;
        unlessPassing(error);
        this.#obstacle = /** @type {HushsumError} */ (error);
        flushed.waiting = [...held.keys()].filter((it) => !flushed.sent.includes(it) && !flushed.refused.has(it));
        break;
      }
    }
    // Only a second copy of the key can have sent other bytes.
    if ([...flushed.refused.values()].some((error) => error.code === "conflict")) await this.#stop();
    for (const [round, error] of flushed.refused) if (round !== own?.round) this.#refused.set(round, error);
    return { ...flushed, refusal: own && flushed.refused.get(own.round) };
  }

  /**
   * Enrols if need be, and stops the member if the service knows of a report that the journal lacks.
   * @param {number} deadline
   */
  async #compare(deadline) {
    const [{ service }, { enrolment, credential }] = [this.#parts, this.#enrolment];
    const path = `/v1/cohorts/${this.cohort}`;
    const record = () => service.json(`${path}/members/${this.number}/reported`, deadline, { credential });
    const { reports } = await record().catch(async (error) => {
      if (error.code === "unauthorized") throw usedUp(error);
      if (error.code !== "not-enrolled") throw error;
      const refusal = await service.upload("/v1/notices", deadline, enrolment);
      if (refusal) throw refusal.code === "conflict" ? usedUp(refusal) : refusal;
      return record();
    });
    if (!Array.isArray(reports)) throw service.strange();
    const journal = await this.#journal();
    if (reports.some(({ round, digest }) => journal.get(`${round}`) !== digest)) await this.#stop();
    await this.#clock.hear(deadline);
    this.#compared = true;
  }

  /**
   * @param {string} name
   * @param {string} digest What the journal has for that name.
   */
  async #remember(name, digest) {
    if ((this.#known.get(name) ?? digest) !== digest) await this.#stop();
    this.#known.set(name, digest);
  }

  async #journal() {
    // A promise that is made during the reading need not show in it.
    const expected = [...this.#known];
    const journal = await this.#parts.store.journal(this.#parts.key);
    const isWhole = expected.every(([name, digest]) => journal.get(name) === digest);
    if (!isWhole || journal.has(STOPPED)) await this.#stop();
    for (const [name, digest] of journal) if (!this.#known.has(name)) this.#known.set(name, digest);
    return journal;
  }

  /**
   * Records that the journal cannot be trusted.
   * @returns {Promise<never>}
   */
  async #stop() {
    this.#known.set(STOPPED, "0");
    await this.#parts.store.promise(this.#parts.key, STOPPED, "0");
    throw new HushsumError(
      "stale-journal",
      "the journal lacks a report that was made: it was put back to an older state, or a copy is in use\n" +
        "help: going on could expose a reading, so ask the owner for a new invitation",
    );
  }
}

/** @param {number} round */
function damaged(round) {
  const fault = `the waiting report for round ${round} was damaged in storage`;
  return new HushsumError("damaged-report", `${fault}\nhelp: report that round's reading again`);
}

/** @param {unknown} cause */
function usedUp(cause) {
  const help = "help: go back to the storage that it was used with, or ask the owner for a new one";
  return new HushsumError("invitation-used", `this invitation has been used with another key\n${help}`, { cause });
}

/** @param {Reading} reading */
function valuesOf(reading) {
  if (reading === null) return [];
  const values = Array.from(typeof reading === "object" ? reading : [reading], String);
  if (values.length > 0) return values;
  throw new HushsumError("bad-report", "the reading has no values\nhelp: pass a number, or null for no reading");
}
