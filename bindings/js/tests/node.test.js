import assert from "node:assert/strict";
import { appendFileSync, existsSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { test } from "node:test";

import { join } from "hushsum";

import { RLWE, fleet } from "./fleet.js";

test("members check the terms, report through an outage, and open the right sum", async (context) => {
  const { invitations, member: start, opened, halt, serve, path } = await fleet(context, { members: 2 });
  await assert.rejects(start(0, { accept: (terms) => terms.epsilon < Infinity }), { code: "declined" });
  assert.ok(!existsSync(path("0")));
  await assert.rejects(start(0, { patience: "1s" }), { code: "bad-option" });
  await assert.rejects(start(0, { storage: path("fleet") }), { code: "storage-damaged" });
  await assert.rejects(join(invitations[0].slice(0, 90)), { code: "bad-invitation" });

  const [ann, bo] = [await start(0), await start(1)];
  assert.deepEqual([ann.terms.label, ann.terms.ranges, ann.terms.rounds, bo.number], ["Steps", ["0..5"], 48, 2]);
  assert.equal(statSync(path("0")).mode & 0o077, 0);
  await assert.rejects(start(1, { storage: path("0") }), { code: "storage-taken" });
  for (const [reading, round] of [[NaN, 0], [undefined, 0], [[], 0], [[1, 2], 0], [1, 48], [1, -1], [1, 0.5], [1]]) {
    await assert.rejects(ann.report(reading, round), { code: "bad-report", message: /\nhelp: / });
  }
  assert.deepEqual(await ann.report(1.25, 0), { round: 0, sent: true, outranked: false, refused: new Map() });
  await bo.report("99", 0);
  assert.deepEqual(await opened(0), [6.25, 2]);

  await halt();
  assert.deepEqual(await (await start(0, { patience: 0 })).report(0.1, 1), { round: 1, sent: false, outranked: false, refused: new Map() });
  const retrying = bo.report(null, 1);
  await serve();
  assert.ok((await retrying).sent);
  await start(0);
  assert.deepEqual(await opened(1), [0.1, 2]);
});

test("with rlwe a round has one value, whatever becomes of the file", async (context) => {
  const { invitations, path } = await fleet(context, { terms: RLWE, members: 2 });
  const [file, start] = [path("member"), () => join(invitations[0], { storage: path("member"), exact: true })];
  const copies = await Promise.all([start(), start(), start()]);
  const outcomes = await Promise.allSettled(copies.map((member, value) => member.report(value, 0)));
  assert.deepEqual(outcomes.map((it) => it.reason?.code ?? "sent").sort(), ["second-value", "second-value", "sent"]);
  const winner = outcomes.findIndex((it) => it.value);
  for (const member of copies) assert.ok((await member.report(winner, 0)).sent);

  const older = readFileSync(file, "utf8");
  appendFileSync(file, "\n1 00c0ffee");
  await (await start()).report(1, 1);
  await assert.rejects((await start()).report(2, 1), { code: "second-value" });
  writeFileSync(file, older.replace("\n0 ", "\n7 "));
  await assert.rejects(start(), { code: "storage-damaged" });
  writeFileSync(file, older);
  await assert.rejects(start(), { code: "stale-journal" });
  await assert.rejects(copies[0].report(2, 1), { code: "stale-journal" });
  rmSync(file);
  await assert.rejects(copies[0].report(2, 1), { code: "storage-lost" });
  await assert.rejects(start(), { code: "invitation-used" });
  await assert.rejects(copies[0].report(2, 1), { code: "storage-lost" });
});

test("with rlwe a running member notices a file that is put back, before anything leaves", async (context) => {
  const { invitations, path } = await fleet(context, { terms: RLWE, members: 2 });
  const member = await join(invitations[0], { storage: path("member"), exact: true });
  const older = readFileSync(path("member"));
  await member.report(0.42, 0);
  const requests = context.mock.method(globalThis, "fetch");
  for (const round of [0, 1]) {
    writeFileSync(path("member"), older);
    await assert.rejects(member.report(3, round), { code: "stale-journal" });
  }
  assert.ok(requests.mock.calls.every((call) => call.arguments[1].method === "GET"));
});

test("with rlwe a copy stops for good at its first conflict, even if the network then fails", async (context) => {
  const { invitations, path } = await fleet(context, { terms: RLWE, members: 2 });
  const start = (name) => join(invitations[0], { storage: path(name), patience: 0, exact: true });
  const original = await start("original");
  writeFileSync(path("copy"), readFileSync(path("original")));
  const copy = await start("copy");
  for (const round of [0, 1]) await original.report(1, round);

  const [online, offline] = [fetch, () => Promise.reject(new TypeError("offline"))];
  const requests = context.mock.method(globalThis, "fetch", offline);
  for (const round of [0, 4]) await copy.report(2, round);
  let uploads = 0;
  requests.mock.mockImplementation((url, options) =>
    `${url}`.endsWith("/v1/reports") && ++uploads > 1 ? offline() : online(url, options),
  );
  await assert.rejects(copy.flush(), { code: "stale-journal" });
  await assert.rejects(copy.report(2, 1), { code: "stale-journal" });
  assert.equal(uploads, 1);
});

for (const scheme of ["pads", "rlwe"]) test(`a flipped bit in a waiting ${scheme} report stops nothing, and is told of`, async (context) => {
  const { member, halt, serve, path } = await fleet(context, { members: 2, terms: `--mechanism none --scheme ${scheme}` });
  const ann = await member(0, { patience: 0 });
  // The kind, the cohort, the member, the round, the length, the content and the digest.
  const places = [2, 5, 12, 16, 20, 26, -1];
  await halt();
  await Promise.all([...places.keys(), places.length].map((round) => ann.report(1, round)));
  for (const [round, place] of places.entries()) {
    const file = path(`0.outbox/${ann.cohort.slice(0, 16)}-1/${round}`);
    writeFileSync(file, readFileSync(file).map((byte, at, all) => (at === (place + all.length) % all.length ? byte ^ 4 : byte)));
  }
  await serve();
  const { sent, refused } = await ann.flush();
  assert.deepEqual([sent, [...refused.keys()]], [[places.length], [...places.keys()]]);
  for (const { sent } of await Promise.all(places.map((_, round) => ann.report(1, round)))) assert.ok(sent);
});

test("a report that waited too long is told of once", async (context) => {
  const { invitations, opened, halt, serve, path } = await fleet(context, { members: 3, quorum: 2 });
  const start = (at) => join(invitations[at], { storage: path(`${at}`), patience: 0, exact: true });
  const [ann, bo, cy] = [await start(0), await start(1), await start(2)];
  await halt();
  assert.ok(!(await cy.report(1, 0)).sent);
  await serve("--grace 1s");
  for (const member of [ann, bo]) await member.report(1, 0);
  assert.deepEqual(await opened(0), [2, 2]);
  const { sent, refused } = await cy.report(1, 1);
  assert.deepEqual([sent, [...refused.keys()], (await cy.flush()).refused.size], [true, [0], 0]);
});

test("rounds of a day begin at the zone's midnight, in summer and in winter", async (context) => {
  const terms = "--mechanism none --every 1d --start 2024-03-30T00:00 --timezone America/St_Johns";
  const { invitations, path } = await fleet(context, { members: 2, terms });
  const member = await join(invitations[0], { storage: path("member"), exact: true });
  const midnights = { "2024-03-31T02:30Z": 1, "2024-11-03T02:30Z": 218, "2024-11-04T03:30Z": 219 };
  for (const [time, round] of Object.entries(midnights)) {
    assert.deepEqual([member.roundAt(Date.parse(time) - 1), member.roundAt(new Date(time))], [round - 1, round]);
  }
});

test("reports carry their proofs", async (context) => {
  const { member, opened } = await fleet(context, { members: 2, terms: "--mechanism none --scheme ristretto --prove" });
  for (const at of [0, 1]) await (await member(at)).report(at + 1, 0);
  assert.deepEqual(await opened(0), [3, 2]);
});

test("reports carry their noise, and follow the cohort's clock", async (context) => {
  const begins = new Date(Date.now() - 10.5 * 86_400_000).toISOString().replace(/\.\d+/, "");
  const terms = `--epsilon 1 --per 1 --honest 1 --every 24h --start ${begins} --timezone Europe/Vienna`;
  const { invitations, opened, path } = await fleet(context, { members: 2, terms });
  const members = await Promise.all(invitations.map((line, at) => join(line, { storage: path(`${at}`) })));
  assert.ok(Math.abs(members[0].terms.epsilonPerRound - 1) < 1e-6);
  const sums = [];
  for (const round of [7, 8, 9, undefined]) {
    for (const member of members) assert.equal((await member.report(1, round)).round, round ?? 10);
    sums.push((await opened(round ?? 10))[0]);
  }
  // The noise has a scale of 5,000 steps, so each of these fails less than once in 10^8 runs.
  assert.ok(new Set(sums).size > 1 && sums.some((sum) => Math.abs(sum - 2) > 0.04), `${sums}`);
  assert.ok(sums.every((sum) => Math.abs(sum - 2) < 120), `${sums}`);
});
