import assert from "node:assert/strict";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { test } from "node:test";

import { join as joinInNode } from "hushsum";
import { chromium } from "playwright-core";

import { RLWE, fleet, proxy, releasedFleet } from "./fleet.js";

const PAGE = `<script type="importmap">{"imports": {"hushsum": "/src/browser.js"}}</script>`;

/** Serves the installed package, and gives its origin. */
async function site(context) {
  const server = createServer(async ({ url }, response) => {
    if (!/^\/(src\/\w+\.js|hushsum\.wasm)$/.test(url)) return response.setHeader("content-type", "text/html").end(PAGE);
    response.setHeader("content-type", url.endsWith(".js") ? "text/javascript" : "application/wasm");
    response.end(await readFile(new URL(`..${url}`, import.meta.resolve("hushsum"))));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  context.after(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

async function newProfile(context) {
  const browser = await chromium.launch({ executablePath: process.env.HUSHSUM_TEST_CHROMIUM });
  context.after(() => browser.close());
  return browser.newContext();
}

const join = (page, line, options = { exact: true }) =>
  page.evaluate(
    ([line, options]) =>
      import("hushsum")
        .then(({ join }) => join(line, options))
        .then((member) => (globalThis.member = member).number, (error) => error.code),
    [line, options],
  );

const report = (page, ...what) =>
  page.evaluate((what) => globalThis.member.report(...what).then(({ sent }) => sent, (error) => error.code), what);

for (const terms of [undefined, RLWE]) test(`${terms ? "rlwe" : "pads"} pages report once a round, across tabs and reloads, and only from a listed origin`, async (context) => {
  const [origin, unlisted] = [await site(context), await site(context)];
  const { invitations, opened } = await fleet(context, { members: 2, origin, terms });
  const profile = await newProfile(context);
  const open = (url) => profile.newPage().then((page) => page.goto(url).then(() => page));
  const [first, second, other] = [await open(origin), await open(origin), await open(unlisted)];
  const uploads = new Set();
  profile.on("request", (it) => it.url().endsWith("/v1/reports") && uploads.add(it.postDataBuffer().toString("hex")));

  assert.equal(await join(other, invitations[0], { patience: 0 }), "unreachable");
  assert.deepEqual(await Promise.all([join(first, invitations[0]), join(second, invitations[0])]), [1, 1]);
  const outcomes = await Promise.all([report(first, 1, 0), report(second, 2, 0)]);
  assert.deepEqual(outcomes.toSorted(), ["second-value", true]);
  const value = 1 + outcomes.indexOf(true);

  await first.reload();
  await join(first, invitations[0]);
  assert.deepEqual([await report(first, 3, 0), await report(first, value, 0)], ["second-value", true]);
  assert.equal(uploads.size, 1);

  await other.goto(origin);
  await join(other, invitations[1]);
  await report(other, 0.25, 0);
  assert.deepEqual(await opened(0), [value + 0.25, 2]);

  const devTools = await profile.newCDPSession(first);
  await devTools.send("Storage.clearDataForOrigin", { origin, storageTypes: "all" });
  // With pads an open page goes on with the key that it has in memory.
  const outcome = terms ? "storage-lost" : true;
  assert.equal(await report(second, 4, 1), outcome);
  assert.equal(await join(first, invitations[0]), "invitation-used");
  assert.equal(await report(second, 4, 1), outcome);
  assert.equal(uploads.size, terms ? 2 : 3);
});

test("a page follows a successor, also after a reload", async (context) => {
  const origin = await site(context);
  const { invitations, member, renew, opened } = await fleet(context, { members: 2, origin });
  const page = await (await newProfile(context)).newPage();
  await page.goto(origin);
  await join(page, invitations[0]);
  const successor = renew("fleet", "next", "--from-round 1");
  assert.equal(await report(page, 1, 1), true);
  await page.reload();
  await join(page, invitations[0]);
  assert.deepEqual([await report(page, 2, 1), await report(page, 2, 2)], ["second-value", true]);
  // This member's invitation was unused when the cohort was renewed.
  await (await member(1)).report(3, 2);
  assert.deepEqual(await opened(2, successor), [5, 2]);
});

test("a page keeps its report when it is redirected", async (context) => {
  const origin = await site(context);
  const { url, invitations } = await fleet(context, { members: 2, origin });
  const shared = { "access-control-allow-origin": origin, "access-control-allow-headers": "authorization" };
  let hasMoved = true;
  const service = await proxy(context, url, async (request, pass) => {
    if (request.method === "OPTIONS") return [204, shared];
    if (hasMoved && request.url === "/v1/reports") return [301, { ...shared, location: "/moved/v1/reports" }];
    const [status, , text] = await pass(request.url.replace("/moved", ""));
    return [status, shared, text];
  });
  const page = await (await newProfile(context)).newPage();
  await page.goto(origin);
  await join(page, invitations[0], { exact: true, service });
  assert.equal(await report(page, 1, 0), false);
  assert.equal(await page.evaluate(() => globalThis.member.obstacle.code), "redirected");
  hasMoved = false;
  assert.deepEqual(await page.evaluate(async () => (await globalThis.member.flush()).sent), [0]);
});

test("a file and an IndexedDB table that c9c3f5e wrote carry on", async (context) => {
  const origin = await site(context);
  const { url: service, invitations, opened, path } = await releasedFleet(context, origin);
  const page = await (await newProfile(context)).newPage();
  await page.goto(origin);
  await page.evaluate(async ({ name, version, table, entries }) => {
    const opening = indexedDB.open(name, version);
    opening.onupgradeneeded = () => {
      const store = opening.result.createObjectStore(table);
      for (const [key, value] of entries) store.add(Array.isArray(value) ? Uint8Array.from(value) : value, key);
    };
    await new Promise((resolve) => (opening.onsuccess = resolve));
    opening.result.close();
  }, JSON.parse(await readFile(path("indexeddb.json"), "utf8")));

  // The sums are exact, and these members have enrolled, so neither is asked again.
  const member = await joinInNode(invitations[0], { service, storage: path("member") });
  assert.equal(await join(page, invitations[1], { service }), 2);
  assert.deepEqual([await opened(0), await opened(1), await opened(2)], [[1.25, 2], [2.5, 2], [3.75, 2]]);
  await assert.rejects(member.report(5, 1), { code: "second-value" });
  assert.equal(await report(page, 5, 1), "second-value");
  assert.deepEqual([(await member.report(2, 1)).sent, await report(page, 0.5, 1)], [true, true]);
  assert.deepEqual([(await member.report(4, 3)).sent, await report(page, 1, 3)], [true, true]);
  assert.deepEqual(await opened(3), [5, 2]);
});
