import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { test } from "node:test";

import { join } from "hushsum";

import { fleet, proxy } from "./fleet.js";

const declined = (message) => ({ code: "declined", message });

test("exact sums must be agreed to, once", async (context) => {
  const { member, path } = await fleet(context, { members: 2 });
  const requests = context.mock.method(globalThis, "fetch");
  await assert.rejects(member(0, { exact: undefined }), declined(/sums are exact.*\nhelp: .*`exact`/));
  await assert.rejects(member(0, { exact: false, accept: () => true }), declined(/sums are exact/));
  await assert.rejects(member(0, { budget: 1000 }), declined(/fit no budget/));
  for (const options of [{ exact: "false" }, { budget: NaN }, { budget: "1" }, { budget: 0 }, { buget: 1 }]) {
    await assert.rejects(member(0, options), { code: "bad-option", message: /\nhelp: / });
  }
  assert.ok(!existsSync(path("0")) && requests.mock.calls.every((call) => call.arguments[1].method === "GET"));
  await member(0);
  assert.ok((await (await member(0, { exact: undefined })).report(1, 0)).sent);
});

test("a budget limits the first cohort", async (context) => {
  const { member, path } = await fleet(context, { members: 2, terms: "--total-epsilon 4 --honest 1" });
  await assert.rejects(member(0, { exact: false, budget: 3.9 }), declined(/its budget is 3.9\nhelp: /));
  assert.ok(!existsSync(path("0")));
  assert.ok(Math.abs((await member(0, { exact: false, budget: 4 })).terms.epsilon - 4) < 0.01);
  assert.equal((await member(1, { exact: false })).number, 2);
});

test("a cohort is priced by its noise, whatever it states", async (context) => {
  // Its 48 rounds cost ε = 1 each, and its owner has signed a total of ε = 0.000001 at δ = 1.
  const read = (name) => readFileSync(new URL(`understated/${name}`, import.meta.url), "utf8");
  const service = await proxy(context, "", () => [200, {}, read("cohort.toml")]);
  let terms;
  const start = (options) => join(read("invitation"), { service, accept: (it) => !(terms = it), ...options });
  await assert.rejects(start(), declined(/terms were declined/));
  assert.deepEqual([terms.epsilonPerRound, Math.round(terms.epsilon), terms.delta], [1, 40, 1e-6]);
  await assert.rejects(start({ budget: 10 }), declined(/its budget is 10/));
});
