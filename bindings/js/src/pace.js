/** Hides how long a report takes to make, which depends on its value and its noise. */

/** A report is handed on a whole number of these after it was begun, in milliseconds. */
const PAD = 250;

/**
 * Making a report holds up the whole thread, and so any request of any member. The two therefore take turns.
 * @type {Promise<unknown>}
 */
let making = Promise.resolve();
/** @type {Set<Promise<unknown>>} */
const requests = new Set();
/**
 * The reports that have been asked for, and not yet begun.
 * @type {{ begun: Promise<number>, due: Promise<void> } | undefined}
 */
let batch;

/**
 * Makes a report while no request is under way, and gives it at the next tick. No request starts before that.
 * Reports that are asked for together share a tick.
 * @template T
 * @param {() => T} make
 * @returns {Promise<T>}
 */
export function paced(make) {
  batch ??= nextBatch();
  const made = batch.begun.then(make);
  return Promise.allSettled([made, batch.due]).then(() => made);
}

function nextBatch() {
  const begun = Promise.allSettled([making, ...requests]).then(() => {
    batch = undefined;
    return performance.now();
  });
  const due = begun.then(async (start) => {
    // This lets the batch's reports be made first.
    await undefined;
    const tick = start + PAD * (Math.floor((performance.now() - start) / PAD) + 1);
    // A timer may fire a little early.
    while (performance.now() < tick) await sleep(tick - performance.now());
  });
  making = due;
  return { begun, due };
}

/**
 * Runs a request once the reports that have been asked for are past their ticks.
 * @template T
 * @param {() => Promise<T>} send
 * @returns {Promise<T>}
 */
export function betweenReports(send) {
  const request = making.then(send).finally(() => requests.delete(request));
  requests.add(request);
  return request;
}

/** @param {number} milliseconds */
export function sleep(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
