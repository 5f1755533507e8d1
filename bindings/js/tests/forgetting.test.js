// Members of a cohort with pads, whose stores are damaged, put back or lost.
import assert from "node:assert/strict";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { test } from "node:test";

import { RLWE, fleet, proxy } from "./fleet.js";

/** A proxy that notes each report's cohort, round and bytes. */
async function watched(context, url) {
  const uploads = [];
  const note = (body) => ({ cohort: body.subarray(4, 12).toString("hex"), round: body.readUInt32LE(16), body });
  const service = await proxy(context, url, (request, _, body) => void (request.url === "/v1/reports" && uploads.push(note(body))));
  return { service, uploads };
}

test("a member carries on from any state of its file, and the first value stands", async (context) => {
  const { url, member, opened, path } = await fleet(context, { members: 2 });
  const { service, uploads } = await watched(context, url);
  const [ann, bo, unused] = [await member(0, { service }), await member(1), readFileSync(path("0"))];
  await ann.report(1, 0);
  await assert.rejects((await member(0)).report(2, 0), { code: "second-value", message: /`correct`/ });
  await (await member(0, { service })).report(1, 0);
  assert.deepEqual(uploads[1].body, uploads[0].body);

  for (const older of [unused, readFileSync(path("0"), "utf8").replace("\n0_", "\n7_")]) {
    writeFileSync(path("0"), older);
    const { sent, outranked } = await (await member(0, { service })).report(1, 0);
    assert.deepEqual([sent, outranked], [true, true]);
  }
  // Each start has its own salt, so the same value does not show as such.
  assert.equal(new Set(uploads.map(({ body }) => body.toString("hex"))).size, 3);

  rmSync(path("0"));
  await assert.rejects(ann.report(2, 0), { code: "second-value" });
  assert.ok((await ann.report(3, 1)).sent);
  for (const round of [0, 1]) await bo.report(0.5, round);
  assert.deepEqual([await opened(0), await opened(1)], [[1.5, 2], [3.5, 2]]);
});

test("a correction stands, even if the earlier ones are forgotten", async (context) => {
  const { member, opened, path } = await fleet(context, { members: 2 });
  const [ann, bo, unused] = [await member(0), await member(1), readFileSync(path("0"))];
  await ann.report(1, 0);
  for (const value of [2, 3]) await ann.correct(value, 0);
  await assert.rejects(ann.report(1, 0), { code: "second-value" });
  writeFileSync(path("0"), unused);
  assert.deepEqual(await (await member(0)).correct(4, 0), { round: 0, sent: true, outranked: false, refused: new Map() });
  await bo.report(0.5, 0);
  assert.deepEqual(await opened(0), [4.5, 2]);
  await assert.rejects((await member(0)).correct(5, 0), { code: "late" });
});

test("no other scheme takes a correction", async (context) => {
  const { member } = await fleet(context, { members: 2, terms: RLWE });
  await assert.rejects((await member(0)).correct(1, 0), { code: "bad-report", message: /pads/ });
});

test("a reading goes again to a successor that has taken its round over", async (context) => {
  const { member, renew, opened } = await fleet(context, { members: 2 });
  const [ann, bo] = [await member(0), await member(1)];
  await ann.report(1, 1);
  const successor = renew("fleet", "next", "--from-round 1");
  await assert.rejects(ann.report(4, 1), { code: "second-value" });
  assert.deepEqual((await ann.flush()).sent, [1]);
  await bo.report(2, 1);
  assert.deepEqual(await opened(1, successor), [3, 2]);
});

test("a store that is put back to its rlwe days goes on to pads, and sends no second rlwe report", async (context) => {
  const { url, member, renew, opened, halt, serve, path } = await fleet(context, { members: 2, terms: RLWE });
  const { service, uploads } = await watched(context, url);
  const [ann, bo, unused] = [await member(0, { service }), await member(1), readFileSync(path("0"))];
  const first = ann.cohort.slice(0, 16);
  await ann.report(1, 0);
  const successor = renew("fleet", "next", "--scheme pads --from-round 1");
  await ann.report(1, 1);

  await halt();
  writeFileSync(path("0"), unused);
  assert.ok(!(await (await member(0, { patience: 0 })).report(2, 0)).sent);
  await serve();
  const restored = await member(0, { service });
  assert.deepEqual([restored.cohort, (await restored.flush()).refused.get(0).code], [successor, "stale-journal"]);
  await assert.rejects(restored.report(2, 0));
  for (const it of [await member(0, { service }), bo]) assert.ok((await it.report(2, 2)).sent);
  assert.deepEqual(await opened(2, successor), [4, 2]);
  assert.equal(uploads.filter(({ cohort }) => cohort === first).length, 1);
});
