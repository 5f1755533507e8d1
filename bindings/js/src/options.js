/** @import { Terms } from "./engine.js" */
import { HushsumError } from "./error.js";

/**
 * @typedef {object} Options
 * @property {boolean} [exact] Enrol although the cohort's sums are exact, or as good as exact.
 * @property {number} [budget] The most ε that the cohort and its successors may cost together. Without it, successors
 *   may add no round, unless the cohort has a budget for a window of time, or has no noise.
 * @property {(terms: Terms) => boolean | Promise<boolean>} [accept] Asked the first time, once the terms have passed
 *   `exact` and `budget`, and before anything is stored or sent.
 * @property {string} [storage] The file, or the name of the IndexedDB database. By default, `hushsum-COHORT-NUMBER`.
 * @property {string} [service] The service's address, in place of the invitation's.
 * @property {number} [patience] For how many milliseconds a call keeps retrying: by default 30,000.
 */

/**
 * @param {string} fault
 * @param {string} help
 */
const badOption = (fault, help) => new HushsumError("bad-option", `${fault}\nhelp: ${help}`);

/**
 * The options with their defaults. A misspelt one is refused, since it may have been meant as a limit.
 * @param {Options} options
 */
export function checked({ exact = false, budget = Infinity, accept, storage, service, patience = 30_000, ...others }) {
  for (const name of Object.keys(others)) {
    throw badOption(`there is no option \`${name}\``, "join takes exact, budget, accept, storage, service and patience");
  }
  if (typeof exact !== "boolean") throw badOption("`exact` is neither true nor false", "give true, or leave it out");
  if (typeof budget !== "number" || !(budget > 0)) throw badOption("`budget` is no ε", "give a number above 0");
  if (typeof patience !== "number" || !(patience >= 0)) {
    throw badOption("`patience` is not a time", "give a number of milliseconds");
  }
  return { exact, budget, accept, storage, service, patience };
}
