/** @import { FileHandle } from "node:fs/promises" */
/** @import { Key } from "./store.js" */
import { createHash, randomUUID } from "node:crypto";
import { constants } from "node:fs";
import { link, mkdir, open, readFile, readdir, rename, rm } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";

import { damagedStorage, lostStorage } from "./error.js";

const MAGIC = "hushsum-js-1";
/** A record that a crash has cut short. Nothing was sent on the strength of it. */
const TORN = /^[\w ]*$/;

/**
 * A line starts with its line break, so that a torn one never runs into the next.
 * @param {string} text
 */
function line(text) {
  return `\n${text} ${createHash("sha256").update(text).digest("hex").slice(0, 16)};`;
}

/** @param {unknown} error */
function unlessMissing(error) {
  if (/** @type {{ code?: string }} */ (error).code !== "ENOENT") throw error;
  return undefined;
}

/**
 * Writes a file that only its owner can read. `name` puts it in place once it is on disk.
 * @param {string} path
 * @param {string | Uint8Array} contents
 * @param {(from: string, to: string) => Promise<void>} name
 */
async function writeWhole(path, contents, name) {
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  const temporary = join(dirname(path), `.hushsum-${randomUUID()}`);
  const file = await open(temporary, "wx", 0o600);
  try {
    await file.writeFile(contents);
    await file.sync();
    await name(temporary, path);
  } finally {
    await file.close();
    await rm(temporary, { force: true });
  }
  if (process.platform === "win32") return;
  const folder = await open(dirname(path));
  await folder.sync().finally(() => folder.close());
}

/**
 * A store in one file: the key, then the journal. Unsent reports wait in a folder beside it.
 *
 * Lines are only appended, and the first for a name stands. So processes that share it on a local disk need no lock.
 */
export class FileStore {
  #path;
  #outbox;

  /**
   * @param {string} path
   * @param {string} member Keeps its reports apart from any that an earlier member has left behind.
   */
  constructor(path, member) {
    this.#path = resolve(path);
    this.#outbox = join(`${this.#path}.outbox`, member);
  }

  get place() {
    return this.#path;
  }

  /**
   * @param {string} text
   * @returns {{ key: Key, journal: Map<string, string> }}
   */
  #parse(text) {
    const [magic, ...lines] = text.split("\n");
    /** @type {Map<string, string>} */
    const journal = new Map();
    for (const found of lines.map((found) => found.replace(/\0+$/, ""))) {
      const [name, value] = found.split(" ");
      const expected = line(`${name} ${value}`).slice(1);
      if (found === expected) journal.set(name, journal.get(name) ?? value);
      else if (!TORN.test(found) || found.length >= expected.length) journal.set("damaged", "0");
    }
    const [member, seed, cohort] = journal.get("key")?.split(":") ?? [];
    if (magic !== MAGIC || !cohort) throw damagedStorage(this.#path);
    journal.delete("key");
    return { key: { member, seed, cohort: Buffer.from(cohort, "base64").toString() }, journal };
  }

  /**
   * @param {FileHandle} file
   * @param {Key} key
   */
  async #journalIn(file, key) {
    const bytes = Buffer.alloc((await file.stat()).size);
    const { bytesRead } = await file.read(bytes, 0, bytes.length, 0);
    const found = this.#parse(bytes.toString("utf8", 0, bytesRead));
    if (found.key.seed !== key.seed) throw lostStorage(this.#path);
    return found.journal;
  }

  /** @param {number} flags */
  async #open(flags) {
    const file = await open(this.#path, flags).catch(unlessMissing);
    if (!file) throw lostStorage(this.#path);
    return file;
  }

  async key() {
    // A folder is no member's file.
    const text = await readFile(this.#path, "utf8").catch((error) => (error.code === "EISDIR" ? "" : unlessMissing(error)));
    return text === undefined ? undefined : this.#parse(text).key;
  }

  /** @param {Key} key */
  async start(key) {
    const contents = MAGIC + line(`key ${key.member}:${key.seed}:${Buffer.from(key.cohort).toString("base64")}`);
    await writeWhole(this.#path, contents, link).catch((error) => {
      if (error.code !== "EEXIST") throw error;
    });
    return this.#parse(await readFile(this.#path, "utf8")).key;
  }

  /**
   * @param {Key} key
   * @param {string} name
   * @param {string} value
   * @param {boolean} isDurable
   */
  async promise(key, name, value, isDurable) {
    const file = await this.#open(constants.O_RDWR | constants.O_APPEND);
    try {
      for (;;) {
        const stored = (await this.#journalIn(file, key)).get(name);
        if (stored !== undefined) return isDurable ? await file.sync().then(() => stored) : stored;
        await file.write(line(`${name} ${value}`));
      }
    } finally {
      await file.close();
    }
  }

  /** @param {Key} key */
  async journal(key) {
    const file = await this.#open(constants.O_RDONLY);
    return this.#journalIn(file, key).finally(() => file.close());
  }

  /**
   * @param {number} round
   * @param {Uint8Array<ArrayBuffer>} report
   */
  hold(round, report) {
    return writeWhole(join(this.#outbox, `${round}`), report, rename);
  }

  async held() {
    /** @type {Map<number, Uint8Array<ArrayBuffer>>} */
    const reports = new Map();
    const names = (await readdir(this.#outbox).catch(unlessMissing)) ?? [];
    for (const round of names.filter((name) => /^\d+$/.test(name)).map(Number).sort((a, b) => a - b)) {
      // Another process may have sent it since it was listed.
      const report = await readFile(join(this.#outbox, `${round}`)).catch(unlessMissing);
      if (report) reports.set(round, new Uint8Array(report));
    }
    return reports;
  }

  /** @param {number} round */
  release(round) {
    return rm(join(this.#outbox, `${round}`), { force: true });
  }
}
