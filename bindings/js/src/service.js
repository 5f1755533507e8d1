import { HushsumError } from "./error.js";

const REQUEST_TIMEOUT = 20_000;
const FIRST_PAUSE = 250;
const LONGEST_PAUSE = 15_000;

/** @typedef {{ body?: Uint8Array<ArrayBuffer>, credential?: string }} Request */

/** The service's routes for members. */
export class Service {
  #url;

  /** @param {string} url */
  constructor(url) {
    if (!/^https?:\/\/[^@?#]+$/.test(url)) {
      const help = "help: pass `service`, or ask the owner for an invitation made with --server URL";
      throw new HushsumError("bad-invitation", `there is no http or https address for the service\n${help}`);
    }
    this.#url = url.replace(/\/+$/, "");
  }

  /**
   * The reply's text. It tries again, with growing pauses, while the fault may pass and the deadline has not.
   * @param {string} path
   * @param {number} deadline By `performance.now()`.
   * @param {Request} [request]
   */
  async call(path, deadline, request = {}) {
    for (let pause = FIRST_PAUSE; ; pause = Math.min(2 * pause, LONGEST_PAUSE)) {
      const reply = await this.#attempt(path, request);
      if (typeof reply === "string") return reply;
      const wait = Math.max(reply.wait, pause * (0.5 + Math.random()));
      // Waiting does not enrol anyone, and a round that has not begun may be far off.
      const mayPass = reply.error.retry && !["not-enrolled", "too-early"].includes(reply.error.code);
      if (!mayPass || performance.now() + wait >= deadline) throw reply.error;
      await new Promise((resolve) => setTimeout(resolve, wait));
    }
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
   * Returns once the service has committed one message.
   * @param {string} path
   * @param {number} deadline
   * @param {Uint8Array<ArrayBuffer>} body
   */
  async upload(path, deadline, body) {
    const { stored, repeated } = await this.json(path, deadline, { body });
    if (stored !== 1 && repeated !== 1) throw this.strange();
  }

  /** A portal or a proxy may answer in the service's place, for a while. */
  strange() {
    const fault = `${this.#url} does not answer as a hushsum service\nhelp: check the address and the network`;
    return new HushsumError("unreachable", fault, { retry: true });
  }

  /**
   * @param {string} path
   * @param {Request} request
   * @returns {Promise<string | { error: HushsumError, wait: number }>}
   */
  async #attempt(path, { body, credential }) {
    let response, text;
    try {
      response = await fetch(this.#url + path, {
        method: body ? "POST" : "GET",
        headers: credential ? { authorization: `Bearer ${credential}` } : {},
        body,
        credentials: "omit",
        signal: AbortSignal.timeout(REQUEST_TIMEOUT),
      });
      text = await response.text();
    } catch (cause) {
      const help = "help: check the network. For a web page, the service needs its origin in --allow-origin";
      const error = new HushsumError("unreachable", `cannot reach ${this.#url}\n${help}`, { retry: true, cause });
      return { error, wait: 0 };
    }
    if (response.status === 200) return text;
    const { code, detail, retry } = parsed(text) ?? {};
    const isProblem = typeof code === "string" && typeof detail === "string";
    const error = isProblem ? new HushsumError(code, detail, { retry: retry === true }) : this.strange();
    return { error, wait: 1000 * (Number(response.headers.get("retry-after")) || 0) };
  }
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
