/** A member that has enrolled, with what the service says of its rounds. */
/** @import { Reading } from "../src/reading.js" */
/** @import { Invitation } from "./invitation.js" */
/** @import { Review, Round, Rounds, Sheet } from "./types.js" */
import { text } from "../src/engine.js";
import { HushsumError } from "../src/error.js";
import { Member } from "../src/member.js";
import { Figures } from "../src/reading.js";
import { refusal } from "./guards.js";
import { keyFile } from "./keyfile.js";
import { about, compiledModule, fetchRounds, formOf } from "./library.js";
import { Storage } from "./storage.js";

/**
 * A person is waiting, and has a button to try again with. So nothing is retried unasked.
 * @param {Invitation} invitation
 * @param {Storage} storage
 * @param {boolean} exact
 */
async function start({ line }, storage, exact) {
  return Member.start(await compiledModule(), () => storage, line, { exact, patience: 0 });
}

export class Contributor {
  #member;
  /** @type {Rounds} */
  rounds = { list: [], default: null, notice: null };

  /**
   * @param {Invitation} invitation
   * @param {Storage} storage
   * @param {Member} member
   */
  constructor(invitation, storage, member) {
    this.invitation = invitation;
    this.storage = storage;
    this.#member = member;
  }

  /**
   * Enrols, or carries on from this browser's key.
   * @param {Invitation} invitation
   * @param {boolean} [exact] Whether the person has agreed to exact sums.
   */
  static async join(invitation, exact = false) {
    const storage = new Storage(invitation.id);
    const contributor = new Contributor(invitation, storage, await start(invitation, storage, exact));
    await contributor.refresh();
    return contributor;
  }

  get #engine() {
    return Member.partsOf(this.#member).engine;
  }

  get about() {
    return about(this.#engine);
  }

  /** Only with `pads` may a key be copied without its journal. */
  get canCopyKey() {
    return !this.#engine.needsJournal();
  }

  async keyFile() {
    const key = await this.storage.key();
    if (!key) throw refusal("storage-lost");
    return keyFile(this.invitation, key);
  }

  /** @param {Round} round */
  form({ number }) {
    return formOf(() => this.#engine, number);
  }

  /** Makes a new engine, after a file has been too much for the old one. */
  async restart() {
    this.#member = await start(this.invitation, this.storage, false);
  }

  /** Sends a report that was left waiting, and asks what stands. */
  async refresh() {
    const { waiting } = await this.#member.flush();
    if (waiting.length > 0) throw this.#unsent();
    this.rounds = await fetchRounds(this.#engine, this.invitation.service);
  }

  /**
   * The latest that is known of a round. One that is no longer listed has closed.
   * @param {Round} round
   */
  current(round) {
    return this.rounds.list.find(({ number }) => number === round.number) ?? { ...round, isOpen: false, canCorrect: false };
  }

  /**
   * The receipt for the report that the service holds, if that was made in this browser.
   * @param {Round} round
   */
  receipt({ number, code }) {
    return code ? this.storage.receipt(number, code) : undefined;
  }

  /**
   * Sends figures. It gives `received` if the service now holds them, `same` if it did already, and `taken` if other
   * figures were there first, which only `replaces` overrules.
   * @param {Round} shown The round as the person last saw it.
   * @param {Sheet} sheet
   * @param {Review} review
   * @param {boolean} replaces Whether the person has pressed the button that corrects.
   * @returns {Promise<"received" | "same" | "taken">}
   */
  async send(shown, sheet, review, replaces) {
    await this.refresh();
    const round = this.current(shown);
    const standing = this.receipt(round);
    if (standing?.review.digest === review.digest) {
      this.storage.keepReceipt(standing);
      this.storage.keepOnly(round.number, standing.code);
      return round.code === shown.code ? "same" : "received";
    }
    if (!round.isOpen) throw refusal("late");
    if (round.code && !replaces) return "taken";

    let code = "";
    this.storage.onReport = (number, report) => {
      if (number !== round.number) return;
      code = text(this.#engine.call("inspect", [number, report])[0]);
      this.storage.keepReceipt({ round: number, code, sent: this.form(round).now(), review });
    };
    const figures = /** @type {unknown} */ (Object.assign(new Figures(), { json: JSON.stringify(sheet) }));
    try {
      const { sent, outranked } = await this.#member[replaces ? "correct" : "report"](/** @type {Reading} */ (figures), round.number);
      if (outranked) return "taken";
      if (!sent) throw this.#unsent();
    } catch (error) {
      if (error instanceof HushsumError && error.code === "second-value") return "taken";
      throw error;
    } finally {
      this.storage.onReport = undefined;
    }
    round.code = code;
    this.storage.keepOnly(round.number, code);
    // The service has acknowledged the report, so the receipt does not depend on this.
    await this.refresh().catch(() => {});
    return "received";
  }

  #unsent() {
    return Object.assign(this.#member.obstacle ?? refusal("unreachable"), { isHeld: true });
  }
}
