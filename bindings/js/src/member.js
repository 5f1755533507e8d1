/** @import { Options } from "./options.js" */
/** @import { Parts, Reports } from "./outbox.js" */
/** @import { Reading } from "./reading.js" */
/** @import { Store } from "./store.js" */
import { Engine, text } from "./engine.js";
import { HushsumError, unlessPassing } from "./error.js";
import { fromHex, toHex } from "./hex.js";
import { Journal } from "./journal.js";
import { checked } from "./options.js";
import { Outbox } from "./outbox.js";
import { encoded } from "./reading.js";
import { Service } from "./service.js";

/**
 * @typedef {object} Flushed
 * @property {number[]} sent The rounds whose reports the service has now stored.
 * @property {number[]} outranked Those for which it already had a report of this member's, which stands.
 * @property {number[]} waiting Those that are kept for the next try.
 * @property {Map<number, HushsumError>} refused Those that the service will never take, and why.
 */

/**
 * @typedef {object} Reported
 * @property {number} round
 * @property {boolean} sent If it is false the report is kept, and goes with a later call.
 * @property {boolean} outranked Whether the service already had a report of this member's, which stands.
 * @property {Map<number, HushsumError>} refused The earlier reports that the service will never take.
 */

/** A member of a cohort and its successors, made by `join`. The engine's rules say what to do, and this does it. */
export class Member {
  #parts;
  #outbox;
  #latest;
  /** How many of the journal's successors the engine knows. */
  #followed = 0;
  /** The last exchange with the service that was asked for. They take turns. */
  #turn = /** @type {Promise<unknown>} */ (Promise.resolve());
  /** The request for news that reports which are made together share. */
  #news = /** @type {Promise<unknown> | undefined} */ (undefined);
  #obstacle = /** @type {HushsumError | undefined} */ (undefined);
  /** The refusals that no call has told of yet. */
  #refused = /** @type {Map<number, HushsumError>} */ (new Map());

  /**
   * @private
   * @param {string} name
   * @param {Parts} parts
   */
  constructor(name, parts) {
    /** @readonly */
    this.name = name;
    this.#parts = parts;
    this.#outbox = new Outbox(parts);
    this.#latest = parts.engine.latest();
  }

  /** The fingerprint of the last cohort that it has joined, whose first round may be still to come. */
  get cohort() {
    return this.#latest.cohort;
  }

  /** Its number in that cohort. */
  get number() {
    return this.#latest.number;
  }

  /** That cohort's terms. */
  get terms() {
    return this.#latest.terms;
  }

  /** Why reports were left waiting at the last try, if any were. */
  get obstacle() {
    return this.#obstacle;
  }

  /**
   * For the form, whose engine has more functions.
   * @param {Member} member
   */
  static partsOf(member) {
    return member.#parts;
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
    const [engine, line] = [await Engine.of(module), String(invitation).trim()];
    const [id, name, invitedTo, path] = engine.call("invitation", [line]).map(text);
    const [store, service] = [storeAt(storage ?? `hushsum-${id}`, id), new Service(address ?? invitedTo)];

    let key = await store.key();
    const isNew = !key;
    if (!key) {
      const [cohort] = await engine.retrying(patience, async () => engine.call("body", await service.call({ path })));
      const fresh = { member: id, seed: toHex(crypto.getRandomValues(new Uint8Array(32))), cohort: text(cohort) };
      engine.start(line, fresh, { url: service.url, budget, exact, isNew });
      if (accept && !(await accept(engine.latest().terms))) {
        throw new HushsumError("declined", "the cohort's terms were declined\nhelp: the invitation is still unused");
      }
      // Another tab may have been quicker.
      key = await store.start(fresh);
    }
    if (key.member !== id) {
      throw new HushsumError("storage-taken", "this storage is another member's\nhelp: give each invitation its own");
    }
    engine.start(line, key, { url: service.url, budget, exact, isNew: false });
    const member = new Member(name, { engine, store, journal: new Journal(store, key), service, patience });
    // Only the first time needs the service. After that, a member carries on through an outage.
    const { fault } = await member.#flush(isNew ? patience : 0);
    if (isNew && fault) throw fault;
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
    return Number(text(this.#parts.engine.call("round_at", [Number(time)])[0]));
  }

  /**
   * Reports a reading, and sends all that waits.
   *
   * The same reading can be reported again. Any other for that round is refused, with `second-value`.
   * @param {Reading} reading
   * @param {number} [round] By default, the present one.
   * @returns {Promise<Reported>}
   */
  async report(reading, round = this.roundAt()) {
    return this.#submit(reading, round);
  }

  /**
   * Replaces a round's report, if the scheme is `pads` and the round has not closed. The service sees that the member
   * has corrected, and ε does not cover that. So call it on a person's word, and never because of a reading.
   * @param {Reading} reading
   * @param {number} [round] By default, the present one.
   * @returns {Promise<Reported>}
   */
  async correct(reading, round = this.roundAt()) {
    return this.#submit(reading, round, 0);
  }

  /**
   * @param {Reading} reading
   * @param {number} round
   * @param {number} [above] For a correction, a revision that it must outrank.
   */
  async #submit(reading, round, above) {
    if (round !== round >>> 0) {
      const fault = `the ${typeof round} ${round} is not a round`;
      throw new HushsumError("bad-report", `${fault}\nhelp: pass the reading, then a whole number`);
    }
    const values = encoded(reading, this.terms.records !== null);
    // Nothing asks between reports, and a successor may have taken this round over.
    await (this.#news ??= this.#askForNews().finally(() => (this.#news = undefined)));
    const report = await this.#outbox.put(round, values, above);
    // It is sent even if another tab has just done so, since only that tab heard the answer.
    const flushed = await this.#flush(this.#parts.patience, new Map([[round, report]]));
    this.#refused.delete(round);
    if (flushed.refused.has(round)) throw flushed.refused.get(round);
    const outranked = flushed.outranked.includes(round);
    return { round, sent: outranked || flushed.sent.includes(round), outranked, refused: this.#takeRefusals() };
  }

  /**
   * Asks for news of successors, and sends the reports that wait.
   * @returns {Promise<Flushed>}
   */
  async flush() {
    const { store, patience } = this.#parts;
    const { sent, outranked, waiting } = await this.#flush((await store.held()).size > 0 ? patience : 0);
    return { sent, outranked, waiting, refused: this.#takeRefusals() };
  }

  #takeRefusals() {
    const refused = this.#refused;
    this.#refused = new Map();
    return refused;
  }

  /** A fault of the service's does not keep a report from being made. A successor over the budget does. */
  #askForNews() {
    return this.#inTurn(async () => {
      await this.#exchange("news").catch(() => this.#readJournal());
      await this.#outbox.follow();
    });
  }

  /**
   * @param {number} patience
   * @param {Reports} [reports] Those to send besides the store's.
   */
  async #flush(patience, reports = new Map()) {
    const { engine, store } = this.#parts;
    /** @type {Flushed} */
    const flushed = { sent: [], outranked: [], waiting: [], refused: new Map() };
    const attempt = async () => {
      // They are listed before the journal is read, so that it has all their cohorts.
      reports = new Map([...(await store.held()), ...reports]);
      await this.#exchange("flush", () => this.#outbox.send(reports, flushed)).finally(() => {
        for (const [round, refusal] of flushed.refused) this.#refused.set(round, refusal);
      });
    };
    const fault = await engine.retrying(patience, () => this.#inTurn(attempt)).then(() => undefined, unlessPassing);
    this.#obstacle = reports.size > 0 ? fault : undefined;
    return { ...flushed, waiting: [...reports.keys()], fault };
  }

  /** @param {() => Promise<void>} work */
  #inTurn(work) {
    return (this.#turn = this.#turn.then(work, work));
  }

  /**
   * A journal that has failed ends it, unless it has brought the member to a successor that needs none.
   * @param {"news" | "flush"} goal
   * @param {() => Promise<void>} [send]
   */
  #exchange(goal, send) {
    const { engine, journal } = this.#parts;
    return this.#carryOut(goal, send).finally(() => {
      if (journal.fault && engine.needsJournal()) throw journal.fault;
    });
  }

  /**
   * Carries out the rules' actions, until none is left.
   * @param {"news" | "flush"} goal
   * @param {() => Promise<void>} [send]
   */
  async #carryOut(goal, send) {
    const { engine, journal, service } = this.#parts;
    await this.#readJournal();
    engine.call("begin", [goal, !journal.fault]);
    for (let next; (next = engine.call("next")).length > 0; ) {
      const [action, fields] = [text(next[0]), next.slice(1)];
      if (action === "call") {
        const [[path, credential], body] = [fields.map(text), fields[2].length > 0 ? fields[2] : undefined];
        engine.call("replied", await service.call({ path, credential, body }));
      } else if (action === "check") {
        const fault = await journal.read(fields.map((entry) => text(entry).split(" ")));
        if (text(engine.call("journal_checked", [!fault])[0]) !== "true") throw fault;
      } else if (action === "join") {
        await journal.read();
        const [name, entry] = [`successor_${this.#followed + 1}`, `${journal.lastRound + 1}_${toHex(fields[0])}`];
        await (text(fields[1]) === "true" ? journal.promise(name, entry) : journal.note(name, entry));
        await this.#readJournal();
      } else {
        await send?.();
        engine.call("sent");
      }
    }
  }

  /** Tells the engine of each successor that the journal has gained, here or in another tab or process. */
  async #readJournal() {
    const { engine, journal } = this.#parts;
    await journal.read();
    for (let entry; (entry = journal.entries.get(`successor_${this.#followed + 1}`)); this.#followed++) {
      const [from, successor] = entry.split("_");
      engine.call("joined", [from, fromHex(successor), journal.lastRound]);
      this.#latest = engine.latest();
    }
  }
}
