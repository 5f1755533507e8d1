/** Which addresses a member talks to, and which redirects it follows. */
import { HushsumError } from "./error.js";

/**
 * @param {string} text
 * @param {URL} [base]
 */
function parse(text, base) {
  try {
    const url = new URL(text, base);
    return ["http:", "https:"].includes(url.protocol) && !url.username && !url.password ? url : undefined;
  } catch {
    return undefined;
  }
}

/** @param {URL} url */
function isLocal({ hostname }) {
  return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}

/**
 * The service's address, without a slash at its end, if a credential may be sent to it.
 * @param {string} text
 */
export function serviceAddress(text) {
  const url = /[@?#]/.test(text) ? undefined : parse(text);
  if (!url) {
    const help = "help: pass `service`, or ask the owner for an invitation made with --server URL";
    throw new HushsumError("bad-invitation", `there is no http or https address for the service\n${help}`);
  }
  if (url.protocol === "http:" && !isLocal(url)) {
    const fault = `the member's credential would go to ${url.origin} unencrypted`;
    throw new HushsumError("plain-http", `${fault}\nhelp: pass the service's https address as \`service\``);
  }
  return url.href.replace(/\/+$/, "");
}

/**
 * Where to make the same request again, or else why not.
 * @param {URL} from
 * @param {Response} redirect
 * @param {import("./service.js").Request} request
 * @returns {URL | string}
 */
export function redirection(from, { status, headers }, { body, credential }) {
  const location = headers.get("location");
  // A browser does not tell a page where a redirect leads.
  const to = location === null ? undefined : parse(location, from);
  if (!to) return "its target cannot be checked";
  if (body && [302, 303].includes(status)) return "it says that something else has taken the upload";
  if (from.protocol === "https:" && to.protocol !== "https:") return "nothing is sent on from https to http";
  if (credential && to.origin !== from.origin) return `a credential is not sent on to ${to.origin}`;
  if (isLocal(from) !== isLocal(to)) return "nothing is sent on between this machine and another";
  return to;
}
