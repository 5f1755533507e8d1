/** @import { Options } from "./options.js" */
/** @import { Store } from "./store.js" */
import { Engine, text } from "./engine.js";
import { HushsumError, unlessPassing } from "./error.js";
import { fromHex, toHex } from "./hex.js";
import { Journal } from "./journal.js";
import { checked } from "./options.js";
import { paced } from "./pace.js";
import { Service } from "./service.js";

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

/** @typedef {{ engine: Engine, store: Store, journal: Journal, service: Service, patience: number }} Parts */
/** @typedef {Map<number, Uint8Array<ArrayBuffer>>} Reports */

/** A member of a cohort and its successors, made by `join`. The engine's rules say what to do, and this does it. */
export class Member {
  #parts;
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
   * What `join` does on either platform.
   * @param {WebAssembly.Module} module
   * @param {(storage: string, member: string) => Store} storeAt
   * @param {string} invitation
   * @param {Options} options
   */
  static async start(module, storeAt, invitation, options) {
    const { accept, budget, exact, storage, service: address, patience } = checked(options);
    const [engine, line] = [new Engine(await WebAssembly.instantiate(module)), String(invitation).trim()];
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
   * Reports a reading, and sends all that waits. If `sent` is false the report is kept, and goes with a later call.
   * `refused` has the earlier reports that the service will never take.
   *
   * The same reading can be reported again. Any other for that round is refused for ever, with `second-value`.
   * @param {Reading} reading
   * @param {number} [round] By default, the present one.
   * @returns {Promise<{ round: number, sent: boolean, refused: Map<number, HushsumError> }>}
   */
  async report(reading, round = this.roundAt()) {
    const { engine, store, journal, patience } = this.#parts;
    if (round !== round >>> 0) {
      const fault = `the ${typeof round} ${round} is not a round`;
      throw new HushsumError("bad-report", `${fault}\nhelp: pass the reading, then a whole number`);
    }
    const values = valuesOf(reading);
    // Nothing asks between reports, and a successor may have taken this round over.
    await (this.#news ??= this.#askForNews().finally(() => (this.#news = undefined)));
    // It is stored only after its tick, or another tab or process could send it sooner.
    const { report, digest } = await paced(() => engine.report(round, values));
    if ((await journal.promise(`${round}`, digest)) !== digest) {
      throw new HushsumError(
        "second-value",
        `round ${round} already has a report with another value\n` +
          "help: the first value stands, because two reports for one round would reveal their difference",
      );
    }
    await store.hold(round, report);
    // It is sent even if another tab has just done so, since only that tab heard the answer.
    const { sent, refused } = await this.#flush(patience, new Map([[round, report]]));
    this.#refused.delete(round);
    if (refused.has(round)) throw refused.get(round);
    return { round, sent: sent.includes(round), refused: this.#takeRefusals() };
  }

  /**
   * Asks for news of successors, and sends the reports that wait.
   * @returns {Promise<Flushed>}
   */
  async flush() {
    const { store, patience } = this.#parts;
    const { sent, waiting } = await this.#flush((await store.held()).size > 0 ? patience : 0);
    return { sent, waiting, refused: this.#takeRefusals() };
  }

  #takeRefusals() {
    const refused = this.#refused;
    this.#refused = new Map();
    return refused;
  }

  /** A fault of the service's does not keep a report from being made. One of the journal's does. */
  #askForNews() {
    return this.#inTurn(() => this.#exchange("news").catch(() => this.#readJournal()));
  }

  /**
   * @param {number} patience
   * @param {Reports} [reports] Those to send besides the store's.
   */
  async #flush(patience, reports = new Map()) {
    const { engine, store } = this.#parts;
    /** @type {Flushed} */
    const flushed = { sent: [], waiting: [], refused: new Map() };
    const attempt = async () => {
      // They are listed before the journal is read, so that it has all their cohorts.
      reports = new Map([...(await store.held()), ...reports]);
      await this.#exchange("flush", () => this.#send(reports, flushed));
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
   * Carries out the rules' actions, until none is left.
   * @param {"news" | "flush"} goal
   * @param {() => Promise<void>} [send]
   */
  async #exchange(goal, send) {
    const { engine, journal, service } = this.#parts;
    await this.#readJournal();
    engine.call("begin", [goal]);
    for (let next; (next = engine.call("next")).length > 0; ) {
      const [action, fields] = [text(next[0]), next.slice(1)];
      if (action === "call") {
        const [[path, credential], body] = [fields.map(text), fields[2].length > 0 ? fields[2] : undefined];
        engine.call("replied", await service.call({ path, credential, body }));
      } else if (action === "check") {
        await journal.check(fields.map((entry) => text(entry).split(" ")));
        engine.call("journal_agrees");
      } else if (action === "join") {
        await journal.check();
        await journal.promise(`successor_${this.#followed + 1}`, `${journal.lastRound + 1}_${toHex(fields[0])}`);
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
    await journal.check();
    for (let entry; (entry = journal.entries.get(`successor_${this.#followed + 1}`)); this.#followed++) {
      const [from, successor] = entry.split("_");
      engine.call("joined", [from, fromHex(successor), journal.lastRound]);
      this.#latest = engine.latest();
    }
  }

  /**
   * Uploads reports, and moves each that need not wait to `flushed`.
   * @param {Reports} reports
   * @param {Flushed} flushed
   */
  async #send(reports, flushed) {
    const { engine, store, journal, service } = this.#parts;
    for (const [round, body] of reports) {
      const promised = journal.entries.get(`${round}`) ?? (await journal.stop());
      const isSound = text(engine.call("is_sound", [round, body, promised])[0]) === "true";
      const [fate, code, message] = isSound
        ? engine.call("receipt", await service.call({ path: "/v1/reports", body })).map(text)
        : ["refused", "damaged-report", `round ${round}'s report was damaged in storage\nhelp: report its reading again`];
      if (fate === "kept") continue;
      // Only a second copy of the key can have sent other bytes. The stop is stored before anything else can fail.
      if (code === "conflict") await journal.stop();
      if (fate === "sent") flushed.sent.push(round);
      else for (const refused of [flushed.refused, this.#refused]) refused.set(round, new HushsumError(code, message));
      reports.delete(round);
      await store.release(round);
    }
  }
}

/** @param {Reading} reading */
function valuesOf(reading) {
  if (reading === null) return [];
  const values = Array.from(typeof reading === "object" ? reading : [reading], String);
  if (values.length > 0) return values;
  throw new HushsumError("bad-report", "the reading has no values\nhelp: pass a number, or null for no reading");
}
