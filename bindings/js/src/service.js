import { redirection, serviceAddress } from "./address.js";
import { HushsumError } from "./error.js";
import { betweenReports, sleep } from "./pace.js";

const REQUEST_TIMEOUT = 20_000;
const FIRST_PAUSE = 250;
const LONGEST_PAUSE = 15_000;
const MOST_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];
/** Waiting does not enrol anyone or mend an address, and a round that has not begun may be far off. */
const NOT_WORTH_WAITING = ["not-enrolled", "redirected", "too-early"];

/** @typedef {{ body?: Uint8Array<ArrayBuffer>, credential?: string }} Request */
/**
 * @typedef {object} Failure
 * @property {HushsumError} error
 * @property {number} [wait] How many milliseconds the reply asks to wait.
 * @property {boolean} [isFinal] Whether the service has read the uploaded message, and will never take it.
 */

/** The service's routes for members. */
export class Service {
  #url;

  /** @param {string} url */
  constructor(url) {
    this.#url = serviceAddress(url);
  }

  /**
   * The reply's text.
   * @param {string} path
   * @param {number} deadline By `performance.now()`.
   * @param {Request} [request]
   */
  async call(path, deadline, request = {}) {
    const reply = await this.#retrying(path, deadline, request);
    if (typeof reply !== "string") throw reply.error;
    return reply;
  }

  /**
   * @param {string} path
   * @param {number} deadline
   * @param {Request} [request]
   * @returns {Promise<Record<string, unknown>>}
   */
  async json(path, deadline, request) {
    const found = parsed(await this.call(path, deadline, request));
    if (!found) throw this.strange();
    return found;
  }

  /**
   * Gives nothing once the service has committed one message, or else its final refusal. Any other outcome is thrown.
   * @param {string} path
   * @param {number} deadline
   * @param {Uint8Array<ArrayBuffer>} body
   */
  async upload(path, deadline, body) {
    const reply = await this.#retrying(path, deadline, { body });
    if (typeof reply !== "string") {
      if (reply.isFinal) return reply.error;
      throw reply.error;
    }
    const { stored, repeated } = parsed(reply) ?? {};
    if (stored !== 1 && repeated !== 1) throw this.strange();
    return undefined;
  }

  /** A portal or a proxy may answer in the service's place, for a while. */
  strange() {
    const fault = `${this.#url} does not answer as a hushsum service\nhelp: check the address and the network`;
    return new HushsumError("unreachable", fault, { retry: true });
  }

  /**
   * Tries again, with growing pauses, while the fault may pass and the deadline has not.
   * @param {string} path
   * @param {number} deadline
   * @param {Request} request
   */
  async #retrying(path, deadline, request) {
    for (let pause = FIRST_PAUSE; ; pause = Math.min(2 * pause, LONGEST_PAUSE)) {
      const reply = await betweenReports(() => this.#attempt(path, request));
      if (typeof reply === "string") return reply;
      const wait = Math.max(reply.wait ?? 0, pause * (0.5 + Math.random()));
      const mayPass = reply.error.retry && !NOT_WORTH_WAITING.includes(reply.error.code);
      if (!mayPass || performance.now() + wait >= deadline) return reply;
      await sleep(wait);
    }
  }

  /**
   * Follows redirects itself, since `fetch` would drop the body of an upload, or the credential.
   * @param {string} path
   * @param {Request} request
   * @returns {Promise<string | Failure>}
   */
  async #attempt(path, request) {
    const [{ body, credential }, signal] = [request, AbortSignal.timeout(REQUEST_TIMEOUT)];
    let url = new URL(this.#url + path);
    for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
      let response, text;
      try {
        response = await fetch(url, {
          method: body ? "POST" : "GET",
          headers: credential ? { authorization: `Bearer ${credential}` } : {},
          body,
          credentials: "omit",
          redirect: "manual",
          signal,
        });
        text = await response.text();
      } catch (cause) {
        const help = "help: check the network. For a web page, the service needs its origin in --allow-origin";
        return { error: new HushsumError("unreachable", `cannot reach ${this.#url}\n${help}`, { retry: true, cause }) };
      }
      if (response.status === 200) return text;
      if (response.type !== "opaqueredirect" && !REDIRECTS.includes(response.status)) return this.#failure(response, text);
      const next = redirection(url, response, request);
      if (typeof next === "string") return this.#redirected(next);
      url = next;
    }
    return this.#redirected("the redirects never end");
  }

  /**
   * It may pass, as a network's login page does.
   * @param {string} why
   * @returns {Failure}
   */
  #redirected(why) {
    const help = "help: check the network. If the service has moved, pass its new address as `service`";
    const fault = `${this.#url} answers with a redirect that is not followed: ${why}`;
    return { error: new HushsumError("redirected", `${fault}\n${help}`, { retry: true }) };
  }

  /**
   * @param {Response} response
   * @param {string} text
   * @returns {Failure}
   */
  #failure({ headers }, text) {
    const [{ code, detail, retry, receipt }, wait] = [parsed(text) ?? {}, askedWait(headers)];
    if (typeof code !== "string" || typeof detail !== "string") return { error: this.strange(), wait };
    // Only a receipt is about the message, and a service that lacks the cohort may yet be given it.
    const isFinal = retry === false && Boolean(receipt) && code !== "unknown-cohort";
    return { error: new HushsumError(code, detail, { retry: retry === true }), wait, isFinal };
  }
}

/**
 * The milliseconds that a reply asks to wait: some seconds, or until a date by the sender's own clock.
 * @param {Headers} headers
 */
function askedWait(headers) {
  const asked = headers.get("retry-after") ?? "";
  if (/^\d+$/.test(asked)) return 1000 * Number(asked);
  return Date.parse(asked) - (Date.parse(headers.get("date") ?? "") || Date.now()) || 0;
}

/**
 * @param {string} text
 * @returns {Record<string, unknown> | undefined}
 */
function parsed(text) {
  try {
    return JSON.parse(text) ?? undefined;
  } catch {
    return undefined;
  }
}
