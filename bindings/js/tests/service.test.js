// A member behind proxies that redirect, defer or misreport, and services with wrong clocks.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { test } from "node:test";

import { fleet, proxy } from "./fleet.js";

const DAY = 86_400_000;
const isUpload = (request) => request.url === "/v1/reports";
const problem = (status, code) =>
  [status, {}, JSON.stringify({ type: "", title: "", status, code, detail: "no\nhelp: none", retry: false })];

test("a report and a credential outlast a redirect", async (context) => {
  const { url, member, opened } = await fleet(context, { members: 2 });
  let status = 301;
  const service = await proxy(context, url, (request, pass) =>
    request.url.startsWith("/moved") ? pass(request.url.slice(6)) : [status, { location: `/moved${request.url}` }],
  );
  const [ann, bo] = [await member(0, { service }), await member(1)];
  for (const [round, redirect] of [301, 307, 308].entries()) {
    status = redirect;
    assert.ok((await ann.report(1, round)).sent);
    await bo.report(2, round);
    assert.deepEqual(await opened(round), [3, 2]);
  }
});

test("a credential is not sent on to another origin, and the member carries on", async (context) => {
  const { url, member } = await fleet(context, { members: 2 });
  const seen = [];
  const other = await proxy(context, url, (request) => void (request.url.endsWith("/news") || seen.push(request.url)));
  const service = await proxy(context, url, (request) => [307, { location: other + request.url }]);
  await member(0);
  const moved = await member(0, { service });
  assert.deepEqual([(await moved.report(1, 0)).sent, moved.obstacle.code, seen], [false, "redirected", []]);
  const there = await member(0, { service: other });
  assert.deepEqual([seen.at(-1), (await there.flush()).waiting, there.obstacle], ["/v1/reports", [], undefined]);
});

test("only the service's receipt makes a member drop a report", async (context) => {
  const { url, member } = await fleet(context, { members: 2 });
  let reply;
  const service = await proxy(context, url, (request) => (isUpload(request) ? reply : undefined));
  const ann = await member(0, { service, patience: 0 });
  const replies = [
    [302, { location: "/v1/reports" }],
    [303, { location: "/readyz" }],
    [301, { location: "/v1/reports" }],
    [200, {}, "<p>Welcome"],
    [410, {}, "gone"],
    problem(405, "wrong-method"),
    problem(400, "malformed"),
    problem(401, "unauthorized"),
    problem(413, "too-large"),
    problem(409, "conflict"),
  ];
  for (const [round, next] of replies.entries()) {
    reply = next;
    const outcome = await ann.report(1, round).then(({ sent }) => sent, (error) => assert.match(error.message, /help: /));
    assert.ok(!outcome);
    reply = undefined;
    assert.deepEqual((await ann.flush()).sent, [round], `${next}`);
  }
});

test("no report leaves while the service's record is not found", async (context) => {
  const { url, member } = await fleet(context, { members: 2 });
  let [reply, uploads] = [[503], 0];
  const service = await proxy(context, url, (request) => {
    uploads += isUpload(request);
    return request.url.endsWith("/reported") ? reply : undefined;
  });
  await member(0);
  const ann = await member(0, { service, patience: 0 });
  reply = problem(404, "not-found");
  await assert.rejects(ann.report(1, 0), { code: "not-found" });
  assert.equal(uploads, 0);
  reply = undefined;
  assert.deepEqual((await ann.flush()).sent, [0]);
});

test("Retry-After may be a date, by the sender's clock", async (context) => {
  const { url, member } = await fleet(context, { members: 2 });
  let [headers, uploads] = [{}, 0];
  const service = await proxy(context, url, (request) => (isUpload(request) && uploads++ === 0 ? [429, headers] : undefined));
  const ann = await member(0, { service });
  const date = "Mon, 12 Jan 2026 08:00:00 GMT";
  const cases = [["Mon, 12 Jan 2026 08:10:00 GMT", false], ["600", false], [date, true], ["soon", true]];
  for (const [round, [asked, isWithinPatience]] of cases.entries()) {
    [headers, uploads] = [{ date, "retry-after": asked }, 0];
    assert.equal((await ann.report(1, round)).sent, isWithinPatience, asked);
  }
});

test("plain http is only for this machine", async (context) => {
  const { member, path } = await fleet(context, { members: 2 });
  const requests = context.mock.method(globalThis, "fetch", () => Promise.reject(new Error("no network")));
  for (const host of ["sums.example", "192.0.2.1", "127.0.0.1.example", "localhost.example", "[2001:db8::1]"]) {
    await assert.rejects(member(0, { service: `http://${host}`, patience: 0 }), { code: "plain-http", message: /\nhelp: / });
  }
  assert.deepEqual([requests.mock.callCount(), existsSync(path("0"))], [0, false]);
  for (const service of ["https://sums.example", "http://localhost:1", "http://[::1]:1", "http://127.0.0.2:1"]) {
    await assert.rejects(member(0, { service, patience: 0 }), { code: "unreachable" });
  }
});

test("the service's clock never names the round, and a disagreement uses none", async (context) => {
  const begins = new Date(Date.now() - 10.5 * DAY).toISOString().replace(/\.\d+/, "");
  const { url, member } = await fleet(context, { members: 2, terms: `--mechanism none --every 24h --start ${begins}` });
  let news;
  const told = () => JSON.stringify({ now: Date.now() + news.ahead, skew: news.skew, successors: [], vouchers: [] });
  const service = await proxy(context, url, (request) => (request.url.endsWith("/news") ? [200, {}, told()] : undefined));
  let ann;
  for (const days of [1, 5, -1, -20]) {
    news = { ahead: days * DAY, skew: 60_000 };
    ann = await member(0, { service });
    assert.equal(ann.roundAt(), 10);
    await assert.rejects(ann.report(days), { code: "wrong-clock", message: /\nhelp: / });
  }
  // Clocks that name the same round agree well enough.
  news = { ahead: DAY / 10, skew: 60_000 };
  assert.deepEqual(await ann.report(3), { round: 10, sent: true, outranked: false, refused: new Map() });
  news = { ahead: 5 * DAY, skew: 100 * DAY };
  await assert.rejects((await member(0, { service })).report(4), { code: "second-value" });
});
