/** Where the page refuses to run, and whom it may talk to. */
import { HushsumError } from "../src/error.js";
import { h } from "./dom.js";

/** @param {string} code One that `trouble.js` has words for. */
export const refusal = (code) => new HushsumError(code, code);

/** Refuses a place where somebody else could change the page, or cover it with their own. */
export function checkPlace() {
  if (window.top !== window.self) throw refusal("framed");
  const isLocal = /^(localhost|127(\.\d+){3}|\[::1\])$/.test(location.hostname);
  if (location.protocol === "http:" && !isLocal) throw refusal("page-unencrypted");
}

/**
 * Has the browser refuse any request but to the cohort's service, until the page is loaded again.
 * @param {string} service
 */
export function confine(service) {
  const { origin } = new URL(service);
  if (origin === location.origin) throw refusal("served-by-service");
  // Any other character could mean something in a policy.
  if (!/^https?:\/\/[a-z\d.-]+(:\d+)?$/.test(origin)) throw refusal("strange-address");
  document.head.append(h("meta", { "http-equiv": "Content-Security-Policy", content: `connect-src ${origin}` }));
}

/**
 * Whether something answers at the service's address, but does not let this page read the answer.
 * @param {string} address
 */
export async function shutsPageOut(address) {
  const answers = (/** @type {RequestMode} */ mode) =>
    fetch(address, { mode, credentials: "omit", cache: "no-store", signal: AbortSignal.timeout(4000) }).then(Boolean, () => false);
  return (await answers("no-cors")) && !(await answers("cors"));
}
