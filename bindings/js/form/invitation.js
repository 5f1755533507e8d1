/** Finds an invitation in a link, a pasted line or a file. */
/** @import { Key } from "../src/store.js" */
import { text } from "../src/engine.js";
import { Service } from "../src/service.js";
import { refusal } from "./guards.js";
import { newEngine } from "./library.js";

/**
 * @typedef {object} Invitation
 * @property {string} line It holds a secret.
 * @property {string} id What names the member's storage.
 * @property {string} name The contributor's.
 * @property {Service} service
 * @property {string} path That of the cohort, at the service.
 */

/** @param {string} written */
function decoded(written) {
  try {
    return decodeURIComponent(written);
  } catch {
    return written;
  }
}

/**
 * A link's line is percent-encoded once. A mail program may encode it again, break it, or put it in brackets.
 * @param {string} written
 * @returns {Promise<Invitation>}
 */
export async function readInvitation(written) {
  const whole = written.replace(/\s+/g, "").replace(/^["'<(]+|["'>).,]+$/g, "");
  const start = whole.search(/hushsum1[:%]/);
  const found = whole.slice(Math.max(start, 0));
  const candidates = [decoded(found), decoded(decoded(found))];
  const engine = await newEngine();
  let fault;
  for (const line of start === 0 ? [found, ...candidates] : candidates) {
    try {
      const [id, name, address, path] = engine.call("invitation", [line]).map(text);
      return { line, id, name, service: new Service(address), path };
    } catch (error) {
      fault = error;
    }
  }
  throw fault ?? refusal("bad-invitation");
}

/**
 * Makes a reload, or a bookmark, lead back to this invitation.
 * @param {Invitation} invitation
 */
export function putInAddress({ line }) {
  history.replaceState(null, "", `#${encodeURI(line).replaceAll("#", "%23")}`);
}

/**
 * A key with the cohort that the service gives, which is not checked yet.
 * @param {Invitation} invitation
 * @param {string} seed
 * @returns {Promise<Key>}
 */
export async function fetchKey({ id, service, path }, seed) {
  const [cohort] = (await newEngine()).call("body", await service.call({ path }));
  return { member: id, seed, cohort: text(cohort) };
}

/**
 * An engine that has checked a key's cohort against the invitation. It stores nothing, and does not enrol.
 * @param {Invitation} invitation
 * @param {Key} [key] By default one that is never used.
 */
export async function trialEngine(invitation, key) {
  const engine = await newEngine();
  key ??= await fetchKey(invitation, "00".repeat(32));
  engine.start(invitation.line, key, { url: invitation.service.url, budget: Infinity, exact: true, isNew: false });
  return engine;
}
