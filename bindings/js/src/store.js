/**
 * A member's secret, with the cohort that it has accepted.
 * @typedef {object} Key
 * @property {string} member The start of the cohort's fingerprint, and the member's number.
 * @property {string} seed In hex.
 * @property {string} cohort The text of `cohort.toml`.
 */

/**
 * Where a member's key and journal lie together, and its unsent reports. Others may be using it at the same time.
 *
 * The journal maps names to values: `journal.js` lists them.
 * @typedef {object} Store
 * @property {string} place What an error calls it.
 * @property {() => Promise<Key | undefined>} key
 * @property {(key: Key) => Promise<Key>} start Stores a key unless there is one, and gives the stored one.
 * @property {(key: Key, name: string, value: string, isDurable: boolean) => Promise<string>} promise Records a value
 *   unless the name has one, and gives the stored one. It fails unless `key` is still the stored one.
 * @property {(key: Key) => Promise<Map<string, string>>} journal It fails in the same way. It has the name `damaged`
 *   if an entry cannot be read.
 * @property {(round: number, report: Uint8Array<ArrayBuffer>) => Promise<void>} hold
 * @property {() => Promise<Map<number, Uint8Array<ArrayBuffer>>>} held
 * @property {(round: number) => Promise<void>} release
 */

export {};
