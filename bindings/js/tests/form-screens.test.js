// Each of the form's screens, and what it makes of bad figures.
import assert from "node:assert/strict";
import { test } from "node:test";

import { person, survey } from "./form.js";

const RECEIVED = "Your figures have been received";
const LOAD = "Load a CSV or Excel file";

/** Each marked field's name, with the text that describes it. */
const marked = ({ page }) =>
  page.locator("[aria-invalid=true]").evaluateAll((fields) => fields.map((it) => `${it.ariaLabel}: ${document.getElementById(it.getAttribute("aria-describedby").split(" ")[0]).textContent}`));

test("faults are shown at their cells and send nothing, and noisy totals need a pledge", async (context) => {
  const collects = ["--measure", "pay=0..200000 EUR", "--category", "gender=woman,man", "--category", "level=junior,senior", "--records", "400"];
  const terms = `--epsilon 1 --start ${new Date(Date.now() - 60 * 3600_000).toISOString()} --every 24h --timezone Europe/Vienna --due 30d --rounds 4`;
  const { links } = await survey(context, { collects, terms, label: "Pay by gender, 2027" });
  const ann = await person(context);
  await ann.page.goto(links[0]);
  await ann.sees("You are invited");
  assert.equal(await ann.page.getByRole("checkbox").count(), 0);
  await ann.audit("terms");
  await ann.join();
  await ann.audit("joined");
  await ann.press("Continue without it");
  await ann.sees("Choose a round");
  await ann.audit("rounds");
  await ann.press("Enter figures");
  assert.equal((await ann.save("Download a template")).split(/\r?\n/).slice(0, 2).join(" "), "gender,level,count,total pay (EUR) woman,junior,,");
  assert.equal(await ann.page.locator("input[type=text]:not([autocomplete=off][spellcheck=false])").count(), 0);
  await ann.audit("totals");

  await ann.load(LOAD, "staff.csv", "gender,level,pay\nwoman,junior,52000000\nman,boss,61000\nman,senior,lots\n");
  const faults = await marked(ann);
  assert.equal(faults.length, 3);
  [/^Pay \(EUR\), row 2: .*must be 0 to 200000/, /^Level, row 3: .*"boss"/, /^Pay \(EUR\), row 4: .*"lots"/].forEach((words, at) => assert.match(faults[at], words));
  await ann.audit("faults");
  await ann.page.getByRole("link", { name: "Level, row 3" }).click();
  assert.equal(await ann.page.evaluate(() => document.activeElement.value), "boss");
  await ann.page.keyboard.type("y");
  assert.equal((await marked(ann)).length, 2);
  await ann.press("Remove row 3");
  await ann.press("Review the figures");
  assert.deepEqual((await marked(ann)).map((text) => text.split(":")[0]), ["Pay (EUR), row 2", "Pay (EUR), row 4"]);
  await ann.load(LOAD, "staff.csv", `gender,level,pay\n${"woman,junior,52000\n".repeat(401)}`);
  assert.match((await marked(ann))[0], /row 402: There are 401 rows/);
  await ann.load(LOAD, "staff.xlsx", "PK\x03\x04 and no more");
  await ann.sees("This file cannot be used");

  // Cells without headings go in from the field that has the keyboard.
  await ann.page.getByRole("radio", { name: "Totals" }).check();
  await ann.field("Total pay (EUR), woman, junior").focus();
  await ann.paste("1\t2\n");
  await ann.sees("This cannot be pasted");
  await ann.field("Count, woman, junior").focus();
  await ann.paste("12\t480000\n7\t490000\n9\t378000\n11\t803000\n");
  await ann.send();
  assert.deepEqual([ann.uploads(), await ann.page.getByRole("checkbox").getAttribute("aria-invalid")], [0, "true"]);
  await ann.audit("review");
  await ann.page.getByRole("checkbox", { name: "Every record in these totals" }).check();
  await ann.press("Send these figures");
  await ann.sees(RECEIVED);
  assert.deepEqual([(await ann.table())[3], ann.uploads()], [["man", "senior", "11", "803000", "73000"], 1]);
  assert.match(await ann.text(), /taken until .*\(Europe\/Vienna\)/);
  await ann.audit("receipt");

  await ann.page.getByText("What this browser keeps").click();
  await ann.press("Remove all from this browser");
  assert.match(await ann.text(), /key file, which you have not saved/);
  await ann.audit("removing");
  await ann.press("Yes, remove it all");
  await ann.audit("removed");
  assert.deepEqual(await ann.page.evaluate(async () => [localStorage.length, await indexedDB.databases(), location.hash]), [0, [], ""]);
});

test("records are typed as in a spreadsheet, and rows that were typed are not stored", async (context) => {
  const { links } = await survey(context);
  const ann = await person(context);
  await ann.start(links[0]);
  await ann.page.getByRole("radio", { name: "A row for each record" }).check();
  await ann.type({ "Level, row 5": "Junior", "Pay (EUR), row 5": "41 213" });
  await ann.page.keyboard.press("Enter");
  await ann.paste("senior\t77391\nsenior\t68447\njunior\t30000");
  await ann.press("Review the figures");
  await ann.press("Go back and change");
  await ann.type({ "Pay (EUR), row 8": "30001" });
  await ann.send();
  await ann.sees(RECEIVED);
  assert.deepEqual((await ann.table()).map((row) => row[2]), ["71214", "145838", "217052"]);
  const stored = JSON.stringify(await ann.profile.storageState({ indexedDB: true }));
  assert.deepEqual([/145838/.test(stored), /\b(41213|77391|68447|30001)\b/.test(stored)], [true, false]);
});

test("a file of 100,000 rows is drawn in part, with its faulty rows", async (context) => {
  const { links } = await survey(context, { collects: ["--measure", "pay=0..200000 EUR", "--category", "level=junior,senior", "--records", "100000"] });
  const ann = await person(context);
  await ann.start(links[0]);
  const rows = Array.from({ length: 100_000 }, (_, at) => (at === 76_541 ? "senior,5000000" : "junior,50000"));
  const began = performance.now();
  await ann.load(LOAD, "staff.csv", `level,pay\n${rows.join("\n")}`);
  context.diagnostic(`read and checked in ${Math.round(performance.now() - began)} ms`);
  assert.equal(await ann.page.locator(".grid tbody tr").count(), 51);
  await ann.type({ "Pay (EUR), row 76543": "70000" });
  await ann.press("Later rows");
  await ann.type({ "Pay (EUR), row 52": "50001" });
  await ann.send();
  assert.deepEqual((await ann.table()).map((row) => row.slice(1, 3)), [["99999", "4999950001"], ["1", "70000"], ["100000", "5000020001"]]);
  await ann.sees(RECEIVED);
});

test("a vector is a list, which takes a pasted column", async (context) => {
  const { links } = await survey(context, { collects: ["--range", "0..10", "--statistic", "vector", "--length", "7"] });
  const ann = await person(context);
  await ann.start(links[0]);
  await ann.paste("1\n2\n3\n4\n5\n6\n7\n");
  await ann.send();
  await ann.sees(RECEIVED);
  assert.deepEqual(await ann.table(), [1, 2, 3, 4, 5, 6, 7].map((at) => [`Value ${at}`, `${at}`]));
});

test("labels, names and choices stay text", async (context) => {
  const [label, name, measure, choice] = ["<img src=x onerror=alert(1)>", `<b>O'Neil & "Sons"</b>`, "<i>pay", `"><u>${"long".repeat(10)}`];
  const { links } = await survey(context, { label, names: [name, "Birch"], collects: ["--measure", `${measure}=0..100`, "--category", `<s>kind=${choice},plain`] });
  const ann = await person(context);
  const staysText = async (...texts) => {
    const shown = await ann.page.locator("body").textContent();
    for (const text of [label, name, ...texts]) assert.ok(shown.includes(text), text);
    assert.equal(await ann.page.locator("img, b, i, u, s").count(), 0);
  };
  await ann.page.goto(links[0]);
  await ann.sees("You are invited");
  await staysText(measure);
  await ann.audit("exact-terms");
  await ann.start();
  await ann.field("<s>kind").selectOption(choice);
  await ann.type({ [measure]: "<img src=y>" });
  await ann.press("Review the figures");
  await staysText(measure, choice, "<img src=y>");
  await ann.audit("list");
  await ann.type({ [measure]: "42" });
  await ann.send();
  await ann.sees(RECEIVED);
  await staysText(measure, choice);
  assert.deepEqual(await ann.table(), [[choice, "42"]]);
});
