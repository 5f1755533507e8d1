/** Makes form.html: one file that holds the script, the style and form.wasm, and whose policy allows nothing else. */
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";

import { buildSync } from "esbuild";

const path = (/** @type {string} */ name) => fileURLToPath(new URL(name, import.meta.url));

/**
 * It is not minified, so that whoever hosts the page can read what it does.
 * @param {string} entry
 * @param {Record<string, string>} [define]
 */
function bundled(entry, define) {
  const options = { entryPoints: [entry], absWorkingDir: path("."), bundle: true, target: "es2022", define };
  return buildSync({ ...options, write: false }).outputFiles[0].text;
}

const hashed = (/** @type {string} */ text) => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;

const module = gzipSync(readFileSync(path("../form.wasm")), { level: 9 }).toString("base64");
const [script, style] = [bundled("main.js", { PACKED_MODULE: JSON.stringify(module) }), bundled("style.css")];
const policy = [
  "default-src 'none'",
  `script-src ${hashed(script)} 'wasm-unsafe-eval'`,
  `style-src ${hashed(style)}`,
  // `confine` narrows this to the cohort's service before the first request.
  "connect-src https: http://localhost:* http://127.0.0.1:*",
  "img-src data:",
  "base-uri 'none'",
  "form-action 'none'",
  "require-trusted-types-for 'script'",
].join("; ");

/** @type {Record<string, string>} */
const parts = { policy, style, script };
const page = readFileSync(path("page.html"), "utf8").replace(/\{\{(\w+)\}\}/g, (_, name) => parts[name]);
writeFileSync(path("../form.html"), page);
console.log(`form.html has ${Buffer.byteLength(page)} bytes`);
