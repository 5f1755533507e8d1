import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { test } from "node:test";

import { fleet, proxy } from "./fleet.js";

const PAD = 250;

/** Tells when each draw began, and makes it take at least `slowness.milliseconds`. */
async function watchDraws(context, slowness, onDraw = () => {}) {
  const { Engine } = await import(new URL("engine.js", import.meta.resolve("hushsum")));
  const [begun, report] = [[], Engine.prototype.report];
  context.mock.method(Engine.prototype, "report", function (...what) {
    begun.push(performance.now());
    onDraw();
    while (performance.now() < begun.at(-1) + slowness.milliseconds);
    return report.apply(this, what);
  });
  return begun;
}

test("nothing is stored or sent between a draw and its tick, by any member", async (context) => {
  const { member, path } = await fleet(context, { members: 2 });
  const [ann, bo, slowness] = [await member(0), await member(1), { milliseconds: 0 }];
  const [sent, send] = [[], globalThis.fetch];
  let meanwhile;
  const outbox = () => readdirSync(path("."), { recursive: true }).filter((name) => /outbox.+\/\d+$/.test(name));
  const begun = await watchDraws(context, slowness, () => {
    sent.length = 0;
    const stored = new Promise((resolve) => setTimeout(() => resolve([performance.now(), outbox()]), 50));
    meanwhile = Promise.all([stored, ann.flush(), bo.flush(), member(1)]);
  });
  context.mock.method(globalThis, "fetch", (...what) => (sent.push(performance.now()), send(...what)));

  for (const [round, [milliseconds, ticks]] of [[0, 1], [PAD + 10, 2]].entries()) {
    slowness.milliseconds = milliseconds;
    assert.ok((await ann.report(1, round)).sent);
    const [[looked, stored]] = await meanwhile;
    // The pace starts its count a moment before the draw.
    const tick = begun[round] + ticks * PAD - 20;
    assert.ok(sent.length > 1 && sent.every((time) => time >= tick), `${sent} against ${tick}`);
    assert.ok(looked >= tick || stored.length === 0);
  }
});

test("a draw waits for a request that is under way, which it would hold up", async (context) => {
  const { url, member } = await fleet(context, { members: 2 });
  const events = [];
  let second;
  const service = await proxy(context, url, async (request, pass) => {
    if (request.url !== "/v1/reports" || second) return undefined;
    second = ann.report(2, 1);
    const reply = await pass();
    events.push("reply");
    return reply;
  });
  const ann = await member(0, { service });
  await watchDraws(context, { milliseconds: 0 }, () => events.push("draw"));
  await ann.report(1, 0);
  assert.ok((await second).sent);
  assert.deepEqual(events, ["draw", "reply", "draw"]);
});
