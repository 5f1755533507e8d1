import { readFile } from "node:fs/promises";

import { FileStore } from "./file.js";
import { Member as Joined } from "./member.js";

export { HushsumError } from "./error.js";

/** @typedef {import("./engine.js").Terms} Terms */
/** @typedef {import("./engine.js").Measure} Measure */
/** @typedef {import("./engine.js").Category} Category */
/** @typedef {import("./options.js").Options} Options */
/** @typedef {import("./reading.js").Reading} Reading */
/** @typedef {import("./reading.js").Fields} Fields */
/** @typedef {import("./member.js").Flushed} Flushed */
/** @typedef {import("./member.js").Reported} Reported */
/** @typedef {Joined} Member */

/** @type {WebAssembly.Module | undefined} */
let compiled;

/**
 * Joins a cohort from a member's one-line invitation, or carries on from its file.
 * @param {string} invitation
 * @param {Options} [options]
 * @returns {Promise<Member>}
 */
export async function join(invitation, options = {}) {
  compiled ??= await WebAssembly.compile(new Uint8Array(await readFile(new URL("../hushsum.wasm", import.meta.url))));
  return Joined.start(compiled, (path, member) => new FileStore(path, member), invitation, options);
}
