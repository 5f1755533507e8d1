// Members whose owner renews the cohort.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";

import { RLWE, fleet, proxy } from "./fleet.js";

const notFollowed = (message) => ({ code: "not-followed", message });
/** A report names its cohort by the first 8 bytes of the fingerprint. */
const cohortOf = (report) => report.subarray(4, 12).toString("hex");

test("with rlwe members follow from their first unreported round, and carry on after a restart", async (context) => {
  const { member, renew, opened, halt, serve } = await fleet(context, { terms: RLWE, members: 2 });
  const [ann, bo] = [await member(0), await member(1)];
  const first = ann.cohort;
  for (const round of [0, 1]) await ann.report(1, round);
  await bo.report(2, 0);
  const successor = renew("fleet", "next", "--from-round 1 --rounds 100");

  // Round 1 stays with the first cohort for the member who has reported it there.
  await assert.rejects(ann.report(4, 1), { code: "second-value" });
  assert.ok((await ann.report(1, 1)).sent);
  for (const it of [ann, bo]) assert.ok((await it.report(it.number, 2)).sent);
  assert.deepEqual([ann.cohort, bo.cohort, ann.terms.rounds], [successor, successor, 100]);
  assert.deepEqual([await opened(0, first), await opened(2, successor)], [[3, 2], [3, 2]]);

  await halt();
  const restarted = await member(0, { patience: 0 });
  assert.equal(restarted.cohort, successor);
  await assert.rejects(restarted.report(5, 2), { code: "second-value" });
  assert.ok(!(await restarted.report(4, 60)).sent);
  await serve();
  await member(0);
  await bo.report(0.5, 60);
  assert.deepEqual(await opened(60, successor), [4.5, 2]);
});

test("with rlwe a round goes to one cohort, and its promise is stored before it leaves", async (context) => {
  const { url, member, renew, path } = await fleet(context, { terms: RLWE, members: 2 });
  const uploads = [];
  const watch = (request, _, body) => {
    if (request.url !== "/v1/reports") return;
    const isPromised = readFileSync(path("0"), "utf8").includes(`\n${body.readUInt32LE(16)} ${body.subarray(-12).toString("hex")} `);
    uploads.push([body.readUInt32LE(16), cohortOf(body), isPromised]);
  };
  const noNews = (request, ...rest) =>
    request.url.endsWith("/news") ? [200, {}, JSON.stringify({ now: 0, skew: 0, successors: [], vouchers: [] })] : watch(request, ...rest);
  const informed = await member(0, { service: await proxy(context, url, watch) });
  const unaware = await member(0, { service: await proxy(context, url, noNews) });
  const [first, successor] = [informed.cohort, renew("fleet", "next", "--from-round 0")].map((id) => id.slice(0, 16));

  await unaware.report(1, 0);
  await assert.rejects(informed.report(2, 0), { code: "second-value" });
  await informed.report(1, 0);
  // The other process learns of the successor from the journal.
  await unaware.report(1, 1);
  await assert.rejects(informed.report(2, 1), { code: "second-value" });
  assert.deepEqual(uploads, [[0, first, true], [0, first, true], [1, successor, true]]);
});

test("with rlwe a store that is put back does not report its rounds again to a successor", async (context) => {
  const { member, renew, path } = await fleet(context, { terms: RLWE, members: 2 });
  const ann = await member(0);
  const beforeAll = readFileSync(path("0"));
  await ann.report(1, 0);
  const beforeFollowing = readFileSync(path("0"));
  renew("fleet", "next", "--from-round 0");
  await ann.report(1, 1);
  for (const older of [beforeAll, beforeFollowing]) {
    writeFileSync(path("0"), older);
    await assert.rejects(member(0), { code: "stale-journal" });
  }
});

test("a member follows only within its budget, in this run and the next", async (context) => {
  const { member, renew } = await fleet(context, { members: 2, terms: "--total-epsilon 4 --honest 1" });
  const start = (budget) => member(0, { exact: false, budget });
  const ann = await start();
  const successor = renew("fleet", "next", "--rounds 48");
  await assert.rejects(ann.report(1, 48), notFollowed(new RegExp(`${successor}.*total ε.*\`budget\`.*\nhelp: `)));
  assert.ok((await ann.report(1, 47)).sent);
  await assert.rejects((await start(4.5)).report(1, 48), notFollowed(/it has accepted 4.5/));
  assert.ok((await (await start(8.1)).report(2, 48)).sent);

  // Both cohorts count, whichever run has joined them.
  await assert.rejects(start(4.5), { code: "declined", message: /its budget is 4.5/ });
  renew("next", "last", "--rounds 480");
  await assert.rejects((await start(8.1)).report(1, 96), notFollowed(/it has accepted 8.1/));
});

test("a less private successor is refused, and its rounds stay unused", async (context) => {
  const { member, renew, path } = await fleet(context, { members: 3 });
  const ann = await member(0);
  const [first, before] = [ann.cohort, readFileSync(path("0"))];
  renew("fleet", "next", "--quorum 2 --from-round 1");
  await assert.rejects(ann.report(1, 1), notFollowed(/or how privately\nhelp: /));
  assert.deepEqual([ann.cohort, readFileSync(path("0"))], [first, before]);
  assert.ok((await ann.report(1, 0)).sent);
});

test("another keeper needs the present one's voucher", async (context) => {
  const { member, renew, run, start, opened } = await fleet(context, { members: 2 });
  const members = [await member(0), await member(1)];
  run("identity hill");
  const successor = renew("fleet", "next", "--replace-keeper north hill.pub --from-round 1");
  start("keeper next/invitation --identity hill.id");
  await assert.rejects(members[0].report(1, 1), notFollowed(/only 0 of the present ones have vouched/));
  run(`keeper fleet/invitation --identity north.id --vouch ${successor}`);
  for (const it of members) await it.report(2, 1);
  assert.deepEqual(await opened(1, successor), [4, 2]);
});
