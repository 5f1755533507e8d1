// Measures and categories by name, and several records in a round.
import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { fleet } from "./fleet.js";

/** A round's values once it has opened, each under its statistic, measure and choices. */
async function results(run, url, round) {
  for (let tries = 0; tries < 600; tries++, await sleep(100)) {
    const [names, ...rows] = run(`results ${url} --format csv`).trim().split("\n").map((row) => row.split(","));
    const key = (cells) => [cells[2], ...cells.slice(names.indexOf("members") + 1)].filter(Boolean).join(" ");
    const own = rows.filter((cells) => cells[0] === `${round}`);
    if (own.length > 0) return Object.fromEntries(own.map((cells) => [key(cells), Number(cells[3])]));
  }
  throw new Error(`round ${round} did not open`);
}

test("a record is given by name, and one that does not fit uses no round", async (context) => {
  const collects = "--measure import=0..5 --measure length=-10..10 --category tariff=flat,night";
  const { member, run, url } = await fleet(context, { members: 2, collects });
  const [ann, bo] = [await member(0), await member(1)];
  assert.deepEqual(ann.terms.measures, [
    { name: "import", low: 0, high: 5, step: 0.001, unit: "" },
    { name: "length", low: -10, high: 10, step: 0.01, unit: "" },
  ]);
  assert.deepEqual([ann.terms.categories, ann.terms.records], [[{ name: "tariff", choices: ["flat", "night"] }], null]);

  const sound = { Import: "1.5", LENGTH: -2, tariff: "Night" };
  for (const [reading, words] of [
    [{ ...sound, tariff: "777" }, /no such choice\nhelp: .*flat, night/],
    [{ ...sound, tariff: undefined }, /lacks "tariff"/],
    [{ ...sound, gas: 777 }, /no measure or category "gas"\nhelp: give import, length, tariff/],
    [{ ...sound, import: 777 }, /twice/],
    [{ ...sound, Import: NaN }, /"import" is not a number/],
    [{ ...sound, Import: "" }, /"import" is not a number/],
    [[sound, sound], /more than 1 record/],
    [[1, 2], /no choice/],
    [[], /no values/],
  ]) {
    const isRight = ({ code, message }) => code === "bad-report" && words.test(message) && !message.includes("777");
    await assert.rejects(ann.report(reading, 0), isRight);
  }
  await ann.report(sound, 0);
  await assert.rejects(ann.report({ ...sound, tariff: "flat" }, 0), { code: "second-value" });
  await bo.report({ import: 9n, length: null, tariff: "flat" }, 0);
  const sums = await results(run, url, 0);
  const cells = ["import flat", "length flat", "import night", "length night", "import"];
  assert.deepEqual(cells.map((cell) => sums[`sum ${cell}`]), [5, 0, 1.5, -2, 6.5]);
});

test("an array is a round's records, which are never cut", async (context) => {
  const collects = "--measure pay=0..100\u00a0€ --category level=junior,senior --records 3";
  const { member, run, url } = await fleet(context, { members: 3, collects });
  const [ann, bo, cy] = [await member(0), await member(1), await member(2)];
  assert.deepEqual([ann.terms.records, ann.terms.measures[0].unit], [3, "€"]);
  const staff = [{ pay: 10, level: "junior" }, { pay: 10, level: "junior" }, { pay: 70, level: "senior" }];
  await assert.rejects(ann.report([...staff, staff[0]], 0), { code: "bad-report", message: /more than 3 record/ });
  await Promise.all([ann.report(staff, 0), bo.report([], 0), cy.report({ value: 5, level: "senior" }, 0)]);
  const sums = await results(run, url, 0);
  const rows = ["sum pay junior", "count junior", "sum pay senior", "count senior"];
  assert.deepEqual(rows.map((row) => sums[row]), [20, 2, 75, 2]);
});

test("a plain cohort has one measure, called value", async (context) => {
  const { member, opened } = await fleet(context, { members: 2 });
  const [ann, bo] = [await member(0), await member(1)];
  assert.deepEqual([ann.terms.measures.map(({ name }) => name), ann.terms.categories], [["value"], []]);
  await Promise.all([ann.report({ value: 1 }, 0), bo.report(2, 0)]);
  assert.deepEqual(await opened(0), [3, 2]);
});
