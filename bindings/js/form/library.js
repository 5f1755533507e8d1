/** The Rust library, with the functions that `wasm/src/form.rs` adds for this page. */
/** @import { Argument } from "../src/engine.js" */
/** @import { Service } from "../src/service.js" */
/** @import { About, Blank, Fault, Pasted, Review, Rounds, Sheet } from "./types.js" */
/* global PACKED_MODULE */
import { Engine, text } from "../src/engine.js";

/** @type {Promise<WebAssembly.Module> | undefined} */
let compiled;

export function compiledModule() {
  return (compiled ??= compile());
}

async function compile() {
  const packed = Uint8Array.from(atob(PACKED_MODULE), (byte) => byte.charCodeAt(0));
  const bytes = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  return WebAssembly.compile(await new Response(bytes).arrayBuffer());
}

export async function newEngine() {
  return Engine.of(await compiledModule());
}

/**
 * @param {Engine} engine
 * @param {Argument[]} parts
 */
const ask = (engine, ...parts) => JSON.parse(text(engine.call("form", parts)[0]));

/**
 * What a contributor is told of the latest cohort.
 * @param {Engine} engine
 * @returns {About}
 */
export const about = (engine) => ask(engine, "about");

/**
 * The rounds, and which of them the service has a report for. It fails unless the engine's key has enrolled.
 * @param {Engine} engine
 * @param {Service} service
 * @returns {Promise<Rounds>}
 */
export async function fetchRounds(engine, service) {
  const requests = /** @type {[string, string][]} */ (ask(engine, "requests"));
  const replies = await Promise.all(requests.map(([path, credential]) => service.call({ path, credential })));
  return ask(engine, "rounds", ...replies.flat());
}

/**
 * @template T
 * @typedef {{ value: T, faults?: undefined } | { value?: undefined, faults: Fault[] }} Checked
 */

/**
 * The form for one round, whose cohort need not be the latest.
 * @typedef {ReturnType<typeof formOf>} Form
 * @param {() => Engine} engine
 * @param {number} round
 */
export function formOf(engine, round) {
  /** @type {(...parts: Argument[]) => any} */
  const call = (...parts) => ask(engine(), "round", round, ...parts);
  return {
    /** @type {() => Checked<Blank[]>} */
    blanks: () => call("blanks"),
    /** @type {() => Checked<string>} */
    template: () => call("template"),
    /** @type {(name: string, bytes: Uint8Array, sheet?: string) => Checked<Sheet>} */
    open: (name, bytes, sheet = "") => call("open", name, bytes, sheet),
    /** @type {(text: string) => Checked<Pasted>} */
    paste: (text) => call("paste", text),
    /** @type {(sheet: Sheet) => Checked<Review>} */
    check: (sheet) => call("check", JSON.stringify(sheet)),
    /** @type {() => string} */
    now: () => call("now"),
  };
}
