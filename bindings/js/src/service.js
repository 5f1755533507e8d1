import { redirection, serviceAddress } from "./address.js";
import { HushsumError } from "./error.js";
import { betweenReports } from "./pace.js";

const REQUEST_TIMEOUT = 20_000;
const MOST_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];

/** @typedef {{ path: string, credential?: string, body?: Uint8Array<ArrayBuffer> }} Request */

/** Makes requests. What a reply means is for the engine to say. */
export class Service {
  /** @param {string} url */
  constructor(url) {
    this.url = serviceAddress(url);
  }

  /**
   * The reply, as the engine takes it.
   * @param {Request} request
   */
  async call(request) {
    return [this.url, ...(await betweenReports(() => this.#fetch(request)))];
  }

  /**
   * Follows redirects itself, since `fetch` would drop the body of an upload, or the credential.
   * @param {Request} request
   * @returns {Promise<import("./engine.js").Argument[]>}
   */
  async #fetch(request) {
    const [{ path, body, credential }, signal] = [request, AbortSignal.timeout(REQUEST_TIMEOUT)];
    /** @type {URL | string} */
    let next = new URL(this.url + path);
    for (let redirects = 0; redirects <= MOST_REDIRECTS && typeof next !== "string"; redirects++) {
      /** @type {Response} */
      let response;
      try {
        response = await fetch(next, {
          method: body ? "POST" : "GET",
          headers: credential ? { authorization: `Bearer ${credential}` } : {},
          body,
          credentials: "omit",
          redirect: "manual",
          signal,
        });
        const reply = [response.status, response.statusText, askedWait(response.headers), await response.text()];
        if (response.type !== "opaqueredirect" && !REDIRECTS.includes(response.status)) return reply;
      } catch (cause) {
        return [0, `${cause}. For a web page, the service needs its origin in --allow-origin`, "", ""];
      }
      next = redirection(next, response, request);
    }
    const why = typeof next === "string" ? next : "the redirects never end";
    const help = "help: check the network. If the service has moved, pass its new address as `service`";
    const fault = `${this.url} answers with a redirect that is not followed: ${why}`;
    // It may pass, as a network's login page does.
    throw new HushsumError("redirected", `${fault}\n${help}`, { retry: true });
  }
}

/**
 * The milliseconds that a reply asks to wait, if any: some seconds, or until a date by the sender's own clock.
 * @param {Headers} headers
 */
function askedWait(headers) {
  const asked = headers.get("retry-after") ?? "";
  if (/^\d+$/.test(asked)) return 1000 * Math.min(Number(asked), 2 ** 32);
  return Date.parse(asked) - (Date.parse(headers.get("date") ?? "") || Date.now());
}
