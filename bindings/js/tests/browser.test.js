import assert from "node:assert/strict";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { test } from "node:test";

import { chromium } from "playwright-core";

import { fleet } from "./fleet.js";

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

const join = (page, line, options) =>
  page.evaluate(
    ([line, options]) =>
      import("hushsum")
        .then(({ join }) => join(line, options))
        .then((member) => (globalThis.member = member).number, (error) => error.code),
    [line, options],
  );

const report = (page, ...what) =>
  page.evaluate((what) => globalThis.member.report(...what).then(({ sent }) => sent, (error) => error.code), what);

test("pages report once a round, across tabs and reloads, and only from a listed origin", async (context) => {
  const [origin, unlisted] = [await site(context), await site(context)];
  const { invitations, opened } = await fleet(context, { members: 2, origin });
  const browser = await chromium.launch({ executablePath: process.env.HUSHSUM_TEST_CHROMIUM });
  context.after(() => browser.close());
  const profile = await browser.newContext();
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
  assert.equal(await report(second, 4, 0), "storage-lost");
  assert.equal(await join(first, invitations[0]), "invitation-used");
  assert.equal(await report(second, 4, 0), "storage-lost");
  assert.equal(uploads.size, 2);
});
