import { HushsumError, unlessPassing } from "./error.js";

/** Clocks that differ by less always agree, in milliseconds. The service may allow more. */
const LEAST_SKEW = 60_000;

/** Setting the local clock changes this, and so may a suspension. */
const origin = () => Date.now() - performance.now();

/**
 * Compares the local clock with the service's. Only the local one ever names a round: a service that could would run
 * through a year's rounds in a day, and draw a report for each.
 */
export class ClockCheck {
  #ask;
  #roundAt;
  /** How far the service's clock was ahead, how much it allows, and the local clock's origin at that time. */
  #heard = { ahead: 0, skew: LEAST_SKEW, origin: origin() };

  /**
   * @param {(deadline: number) => Promise<Record<string, unknown>>} ask Fetches the service's news.
   * @param {(time: number) => number} roundAt It gives −1 for a time that is in no round.
   */
  constructor(ask, roundAt) {
    this.#ask = ask;
    this.#roundAt = roundAt;
  }

  /** @param {number} deadline */
  async hear(deadline) {
    const { now, skew } = await this.#ask(deadline);
    if (typeof now !== "number") return;
    this.#heard = { ahead: now - Date.now(), skew: Math.max(Number(skew) || 0, LEAST_SKEW), origin: origin() };
  }

  /**
   * Refuses a round that the clocks disagree about, before it is used up.
   * @param {number} round
   */
  async check(round) {
    const wasSet = Math.abs(origin() - this.#heard.origin) > LEAST_SKEW;
    if (wasSet) this.#heard = { ...this.#heard, ahead: 0, origin: origin() };
    // Either clock may have been put right since.
    if (wasSet || this.#isDisputed(round)) await this.hear(0).catch(unlessPassing);
    if (!this.#isDisputed(round)) return;
    const { ahead } = this.#heard;
    throw new HushsumError(
      "wrong-clock",
      `this clock is ${Math.round(Math.abs(ahead) / 1000)} s ${ahead > 0 ? "behind" : "ahead of"} the service's, ` +
        `so they disagree about round ${round}\nhelp: set the one that is wrong, then report again: the round is unused`,
      { retry: true },
    );
  }

  /**
   * Whether the round is running here and over there, or has begun here and not there.
   * @param {number} round
   */
  #isDisputed(round) {
    const { ahead, skew } = this.#heard;
    if (Math.abs(ahead) <= skew) return false;
    const [here, there] = [this.#roundAt(Date.now()), this.#roundAt(Date.now() + ahead)];
    return (round === here && round < there) || (round <= here && round > there);
  }
}
