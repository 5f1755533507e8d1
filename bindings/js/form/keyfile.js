/** The file with which a contributor goes on in another browser. */
/** @import { Key } from "../src/store.js" */
/** @import { Invitation } from "./invitation.js" */
import { HushsumError } from "../src/error.js";
import { refusal } from "./guards.js";
import { fetchKey, readInvitation, trialEngine } from "./invitation.js";
import { fetchRounds } from "./library.js";
import { Storage } from "./storage.js";

const FORMAT = "hushsum form key 1";
const ABOUT = "Keep this file private. To use it, open the form and choose to load a key file.";
/** Far more than any key file or invitation has. */
const MOST_BYTES = 1 << 20;

/**
 * @param {Invitation} invitation
 * @param {Key} key
 */
export function keyFile({ line }, { seed }) {
  return `${JSON.stringify({ format: FORMAT, about: ABOUT, invitation: line, seed }, null, 2)}\n`;
}

/**
 * Reads a key file, or else a file that holds only an invitation.
 * @param {File} file
 * @returns {Promise<{ invitation: Invitation, seed?: string }>}
 */
export async function readFile(file) {
  try {
    const written = file.size > MOST_BYTES ? "" : (await file.text()).trim();
    if (!written.startsWith("{")) return { invitation: await readInvitation(written) };
    const { format, invitation: line, seed } = JSON.parse(written);
    if (format !== FORMAT || !/^[\da-f]{64}$/.test(seed)) throw refusal("bad-key-file");
    return { invitation: await readInvitation(line), seed };
  } catch {
    throw refusal("bad-key-file");
  }
}

/**
 * Whose key the service has for this member. A service that has been restored from a backup may have none.
 * @param {Invitation} invitation
 * @param {Key} key
 * @returns {Promise<"this" | "another" | "none">}
 */
async function enrolled(invitation, key) {
  try {
    await fetchRounds(await trialEngine(invitation, key), invitation.service);
    return "this";
  } catch (error) {
    const code = error instanceof HushsumError && error.code;
    if (code === "unauthorized") return "another";
    if (code === "not-enrolled") return "none";
    throw error;
  }
}

/**
 * Stores a key from a file. It replaces a stored key only if the service takes the file's, and refuses that one.
 * @param {Invitation} invitation
 * @param {string} seed
 */
export async function restore(invitation, seed) {
  const storage = new Storage(invitation.id);
  const old = await storage.key();
  if (old?.seed !== seed) {
    const key = await fetchKey(invitation, seed);
    const holder = await enrolled(invitation, key);
    if (holder === "another") throw refusal("wrong-key");
    if (old && (holder !== "this" || (await enrolled(invitation, old)) !== "another")) throw refusal("key-in-use");
    await storage.restore(key, old);
  }
  storage.hasKeyFile = true;
}
