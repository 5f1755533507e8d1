// A survey with a hosted form, and people who fill it in with Chromium.
import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { after } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { deflateRawSync } from "node:zlib";

import axe from "axe-core";
import { chromium } from "playwright-core";

import { site } from "./fleet.js";

export const FORM = new URL("form.html", import.meta.url);
export const PAY = ["--measure", "pay=0..200000 EUR", "--category", "level=junior,senior", "--records", "400"];

/** A name that is not this machine's, but which the browser takes to it. */
export const ELSEWHERE = "elsewhere.test";
const browser = await chromium.launch({
  executablePath: process.env.HUSHSUM_TEST_CHROMIUM,
  args: [`--host-resolver-rules=MAP ${ELSEWHERE} 127.0.0.1`],
});
after(() => browser.close());

/** Serves the form, and at `/frame` a page that holds it. It gives the origin. */
export async function host(context) {
  const server = createServer(({ url }, response) => {
    response.setHeader("content-type", "text/html").end(url === "/frame" ? `<iframe src="/form.html"></iframe>` : readFileSync(FORM));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  context.after(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** A real service with two keepers, and each contributor's link. */
export async function survey(context, { names = ["Alder Ltd", "Birch & Co"], label = "Pay survey", collects = PAY, terms = "--mechanism none", admit = "" } = {}) {
  const origin = await host(context);
  const place = await site(context, `${origin} --allow-origin file`);
  const { url, run, path } = place;
  for (const party of ["owner", "server", "north", "south"]) run(`identity ${party}`);
  const parties = "--owner owner.id --aggregator server.pub --keeper north.pub --keeper south.pub --colluding-keepers 0";
  const rounds = terms.includes("--rounds") ? "" : " --rounds 1";
  run(`init survey ${parties} --server ${url} --members ${names.length} --quorum ${names.length} ${terms}${rounds}`, "--label", label, ...collects);
  run("join survey/cohort.toml --identity server.id --invitation survey/invitation -o server.key");
  writeFileSync(path("names"), names.join("\n"));
  await place.serve();
  const admitted = JSON.parse(run(`admit survey/cohort.toml --new names --owner owner.id --form ${origin}/form.html --format json ${admit}`.trim()));
  for (const keeper of ["north", "south"]) place.start(`keeper survey/invitation --identity ${keeper}.id`);

  /** The round's sums and counts by their names, or nothing before it opens. */
  const results = (...options) => {
    const [columns, ...rows] = run(`results ${url} --format csv`, ...options).trim().split("\n").map((row) => row.split(","));
    const key = (cells) => [cells[2], ...cells.slice(columns.indexOf("members") + 1)].filter(Boolean).join(" ");
    return rows.length > 0 ? Object.fromEntries(rows.map((cells) => [key(cells), Number(cells[3])])) : undefined;
  };
  const opened = async (...options) => {
    for (let tries = 0; tries < 180; tries++, await sleep(500)) if (results(...options)) return results(...options);
    throw new Error("the round did not open");
  };
  const links = admitted.map(({ link }) => link);
  return { ...place, origin, links, lines: links.map((link) => decodeURIComponent(link.split("#")[1])), results, opened };
}

/** A person with a fresh profile. `requests` has all that their browser asks for. */
export async function person(context, options = {}) {
  const profile = await browser.newContext({ permissions: ["clipboard-read", "clipboard-write"], ...options });
  profile.setDefaultTimeout(20_000);
  const [requests, errors] = [[], []];
  profile.on("request", (request) => /^(data|blob):/.test(request.url()) || requests.push(request));
  profile.on("weberror", (error) => errors.push(error.error()));
  context.after(() => profile.close().then(() => assert.deepEqual(errors, [])));
  const uploads = () => requests.filter((request) => request.method() === "POST" && request.url().endsWith("/v1/reports")).length;
  const tab = async () => ({ ...hands(await profile.newPage()), profile, requests, uploads, tab });
  return tab();
}

function hands(page) {
  const idle = () => page.locator(".busy").waitFor({ state: "detached" });
  const button = (name) => page.getByRole("button", { name, exact: true }).first();
  const press = (name) => button(name).click().then(idle, missing(name));
  const text = () => page.locator("body").innerText();
  const missing = (name) => async () => assert.fail(`there is no "${name}" in:\n${await text()}`);
  const sees = (name) => page.getByRole("heading", { name }).waitFor().then(idle, missing(name));
  const field = (name) => page.getByLabel(name, { exact: true });
  const table = () => page.locator(".figures tbody tr").evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent)));
  return {
    page, button, press, sees, field, table, idle, text,
    async join(link) {
      if (link) await page.goto(link);
      await sees("You are invited");
      for (const tick of await page.getByRole("checkbox").all()) await tick.check();
      await press("Agree and join");
    },
    /** Joins, and goes on to the figures. */
    async start(link) {
      await this.join(link);
      await press("Continue without it");
    },
    async type(figures) {
      for (const [name, text] of Object.entries(figures)) await field(name).fill(text);
    },
    async paste(text) {
      await page.evaluate((text) => navigator.clipboard.writeText(text), text);
      await page.keyboard.press("Control+V");
      await idle();
    },
    async load(name, file, bytes) {
      const [chooser] = await Promise.all([page.waitForEvent("filechooser"), button(name).click()]);
      await chooser.setFiles({ name: file, mimeType: "application/octet-stream", buffer: Buffer.from(bytes) });
      await idle();
    },
    async save(name) {
      const [download] = await Promise.all([page.waitForEvent("download"), button(name).click()]);
      return readFileSync(await download.path(), "utf8");
    },
    async send(name = "Send these figures") {
      await press("Review the figures");
      await press(name);
    },
    /** Checks a screen with axe-core: wide and light, then at 320 pixels and dark. HUSHSUM_TEST_SHOTS names a folder for pictures. */
    async audit(name) {
      if (!(await page.evaluate(() => "axe" in globalThis))) await page.evaluate(axe.source);
      for (const [width, colorScheme] of [[1100, "light"], [320, "dark"]]) {
        await page.setViewportSize({ width, height: 720 });
        await page.emulateMedia({ colorScheme });
        const { violations, passes } = await page.evaluate(() => globalThis.axe.run({ preload: false }));
        const folder = process.env.HUSHSUM_TEST_SHOTS;
        if (folder) mkdirSync(folder, { recursive: true });
        if (folder) await page.screenshot({ path: `${folder}/${name}-${width}.png`, fullPage: true });
        assert.deepEqual(violations.map(({ id, nodes }) => `${name}, ${width}: ${id} ${nodes[0].html}`), []);
        assert.ok(passes.some(({ id }) => id === "color-contrast"));
        const wider = (all) => all.filter((it) => it.scrollWidth > it.clientWidth).length;
        assert.equal(await page.locator("html, .scroller").evaluateAll(wider), 0, `${name} scrolls sideways`);
      }
      assert.doesNotMatch(await this.text(), /help:|`|undefined|\[object/);
    },
  };
}

/** A workbook with these sheets. */
export function workbook(sheets) {
  const ns = "http://schemas.openxmlformats.org";
  const cell = (value, column, row) => {
    const place = `r="${"ABCDEFGH"[column]}${row + 1}"`;
    return typeof value === "number" ? `<c ${place}><v>${value}</v></c>` : `<c ${place} t="inlineStr"><is><t>${value}</t></is></c>`;
  };
  const link = (id, type, target) => `<Relationship Id="${id}" Type="${ns}/officeDocument/2006/relationships/${type}" Target="${target}"/>`;
  const links = (all) => `<Relationships xmlns="${ns}/package/2006/relationships">${all.join("")}</Relationships>`;
  const names = Object.keys(sheets);
  const parts = {
    "[Content_Types].xml": `<Types xmlns="${ns}/package/2006/content-types"><Default Extension="xml" ContentType="application/xml"/></Types>`,
    "_rels/.rels": links([link("rId1", "officeDocument", "xl/workbook.xml")]),
    "xl/workbook.xml": `<workbook xmlns="${ns}/spreadsheetml/2006/main" xmlns:r="${ns}/officeDocument/2006/relationships"><sheets>${names.map((name, at) => `<sheet name="${name}" sheetId="${at + 1}" r:id="rId${at}"/>`).join("")}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": links(names.map((_, at) => link(`rId${at}`, "worksheet", `worksheets/sheet${at}.xml`))),
  };
  names.forEach((name, at) => {
    const rows = sheets[name].map((cells, row) => `<row r="${row + 1}">${cells.map((value, column) => cell(value, column, row)).join("")}</row>`);
    parts[`xl/worksheets/sheet${at}.xml`] = `<worksheet xmlns="${ns}/spreadsheetml/2006/main"><sheetData>${rows.join("")}</sheetData></worksheet>`;
  });

  const words = (...values) => Buffer.from(Uint16Array.from(values).buffer);
  const long = (value) => [value & 0xffff, value >>> 16];
  const crc = (bytes) => ~bytes.reduce((sum, byte) => [...Array(8)].reduce((bits) => (bits >>> 1) ^ (bits & 1 && 0xedb88320), sum ^ byte), -1);
  let [files, directory] = [Buffer.alloc(0), Buffer.alloc(0)];
  for (const [name, bytes] of Object.entries(parts).map((part) => part.map((text) => Buffer.from(text)))) {
    const packed = deflateRawSync(bytes);
    const header = words(20, 0, 8, 0, 33, ...long(crc(bytes)), ...long(packed.length), ...long(bytes.length), name.length, 0);
    directory = Buffer.concat([directory, words(0x4b50, 0x0201, 20), header, words(0, 0, 0, 0, 0, ...long(files.length)), name]);
    files = Buffer.concat([files, words(0x4b50, 0x0403), header, name, packed]);
  }
  const count = Object.keys(parts).length;
  return Buffer.concat([files, directory, words(0x4b50, 0x0605, 0, 0, count, count, ...long(directory.length), ...long(files.length), 0)]);
}
