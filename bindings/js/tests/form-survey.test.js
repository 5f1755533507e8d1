// Whole surveys, filled in with the form.
import assert from "node:assert/strict";
import { test } from "node:test";

import { FORM, person, survey, workbook } from "./form.js";

const RECEIVED = "Your figures have been received";

/** Presses Tab until the keyboard is on the control with this name. */
async function tabTo({ page, text }, name) {
  const focused = () => page.evaluate(() => (({ ariaLabel, labels, textContent }) => ariaLabel ?? labels?.[0]?.textContent ?? textContent)(document.activeElement));
  for (let presses = 0; presses < 30; presses++) {
    await page.keyboard.press("Tab");
    if ((await focused()).startsWith(name)) return;
  }
  assert.fail(`the keyboard does not reach "${name}" in:\n${await text()}`);
}

async function activate(user, name, key = "Enter") {
  await tabTo(user, name);
  await user.page.keyboard.press(key);
  await user.idle();
}

/** The secrets that some request holds: as text, or as the bytes of a number or of a key. */
async function leaked(requests, secrets) {
  const whole = async (it) => Buffer.concat([Buffer.from(`${decodeURIComponent(it.url())} ${JSON.stringify(await it.allHeaders())} `), it.postDataBuffer() ?? Buffer.alloc(0)]);
  const sent = await Promise.all(requests.map(whole));
  const forms = (secret) => {
    const bytes = typeof secret === "number" ? Buffer.from(Uint32Array.of(secret).buffer) : Buffer.from(secret, /^[\da-f]+$/.test(secret) ? "hex" : "base64");
    // Five digits can occur in a port, or in a longer run of hex digits.
    const asText = (all) => new RegExp(typeof secret === "number" ? `(?<![\\da-z]|\\.1:)${secret}(?![\\da-f])` : secret.replace(/\W/g, "\\$&")).test(all.toString("latin1"));
    return (all) => asText(all) || all.includes(bytes) || all.includes(bytes.toReversed());
  };
  return secrets.filter((secret) => sent.some(forms(secret)));
}

test("three contributors type, paste and load a file, and the round opens when it is due", async (context) => {
  const start = Math.floor(Date.now() / 1000) * 1000 - 60_000;
  const terms = `--mechanism none --start ${new Date(start).toISOString()} --every 1m --due 65s`;
  const { links, lines, origin, url, results, opened } = await survey(context, { names: ["Alder Ltd", "Birch & Co", "Cedar"], terms });
  const [ann, bo, cy, cyAgain] = [await person(context, { viewport: { width: 320, height: 640 } }), await person(context), await person(context), await person(context)];
  let keyFile;

  await context.test("one types totals, by keyboard alone and at 320 pixels", async () => {
    await ann.page.goto(links[0]);
    await ann.sees("You are invited");
    assert.match(await ann.text(), /Pay survey.*owner.*Alder Ltd.*The sums are exact/s);
    await activate(ann, "Agree and join");
    // Neither opening the link nor pressing the button without the tick has enrolled or stored anything.
    assert.deepEqual(ann.requests.filter((it) => it.method() === "POST"), []);
    await ann.page.keyboard.press("Space");
    await activate(ann, "Agree and join");
    await Promise.all([ann.page.waitForEvent("download"), activate(ann, "Save the key file")]);
    await ann.button("Continue").waitFor();
    await ann.page.keyboard.press("Enter");
    await tabTo(ann, "Count, junior");
    for (const text of ["3", "123,457", "2", "171717000"]) await ann.page.keyboard.type(text).then(() => ann.page.keyboard.press("Tab"));
    await ann.page.keyboard.press("Enter").then(ann.idle);
    await activate(ann, "Total pay (EUR), senior");
    await ann.page.keyboard.press("Control+A");
    await ann.page.keyboard.type("€171 717");
    await activate(ann, "Review the figures");
    await activate(ann, "Send these figures");
    await ann.sees(RECEIVED);
    assert.deepEqual((await ann.table()).map((row) => row.slice(0, 3)), [["junior", "3", "123457"], ["senior", "2", "171717"], ["(all)", "5", "295174"]]);
    assert.match(await ann.text(), /taken until \d+ \w+ \d{4}/);
  });

  await context.test("one pastes records, and corrects a figure", async () => {
    await bo.start(links[1]);
    await bo.paste("Name\tPay\tLevel\r\nKim\t41,213.00\tJunior\r\nLee\t77391\tSenior\r\nMax\t68447\tSenior\r\n");
    await bo.send();
    await bo.page.reload();
    await bo.sees(RECEIVED);

    await bo.press("Correct the figures");
    await bo.send("Replace the earlier figures");
    assert.match(await bo.text(), /same figures as before/);
    assert.equal(bo.uploads(), 1);
    await bo.press("Correct the figures");
    await bo.type({ "Total pay (EUR), junior": "42319" });
    await bo.send("Replace the earlier figures");
    await bo.sees(RECEIVED);
    assert.deepEqual([(await bo.table())[0][2], bo.uploads()], ["42319", 2]);
  });

  await context.test("one loads a file, and goes on from its key file in a fresh profile", async () => {
    await cy.join(links[2]);
    keyFile = await cy.save("Save the key file");
    await cy.press("Continue");
    await cy.load("Load a CSV or Excel file", "staff.csv", "\ufefflevel;pay\r\njunior;39.871,00\r\n");
    await cy.send();
    // The fresh profile knows nothing of this correction, and must still outrank it.
    await cy.press("Correct the figures");
    await cy.type({ "Total pay (EUR), junior": "39873" });
    await cy.send("Replace the earlier figures");
    const code = await cy.page.locator(".code").innerText();

    await cyAgain.page.goto(`${origin}/form.html`);
    await cyAgain.load("Load an invitation or key file", "key.json", keyFile);
    await cyAgain.sees(RECEIVED);
    assert.deepEqual([await cyAgain.page.locator(".code").innerText(), await cyAgain.table(), keyFile.length < 1000], [code, [], true]);
    await cyAgain.press("Correct the figures");
    await cyAgain.load("Load a CSV or Excel file", "staff.xlsx", workbook({ Old: [["level", "pay"], ["junior", 1]], New: [["level", "pay"], ["junior", 38117], ["senior", 91283]] }));
    await cyAgain.press("New");
    await cyAgain.send("Replace the earlier figures");
    await cyAgain.sees(RECEIVED);
    assert.equal((await cyAgain.table())[2][2], "129400");

    // The first browser no longer shows its own figures as those that count.
    await cy.page.reload();
    await cy.sees("Other figures count");
    assert.deepEqual(await cy.table(), []);
    await ann.press("Correct the figures");
    await ann.type({ "Count, junior": "4" });
    await ann.press("Review the figures");
    assert.equal(results(), undefined);
  });

  await context.test("no request holds a figure or a secret, or goes elsewhere", async () => {
    const requests = [ann, bo, cy, cyAgain].flatMap((it) => it.requests);
    const figures = [123457, 171717, 41213, 77391, 68447, 145838, 42319, 39871, 39873, 38117, 91283];
    const secrets = [...figures, ...lines.map((line) => /\.([^@]+)@/.exec(line)[1]), JSON.parse(keyFile).seed];
    assert.deepEqual(await leaked(requests, secrets), []);
    assert.deepEqual([...new Set(requests.map((it) => new URL(it.url()).origin))].sort(), [origin, url].sort());
    assert.deepEqual(requests.filter((it) => it.headers().referer), []);

    // The control: the same search finds what a page does send, in an address, a header or a body.
    const before = cy.requests.length;
    await cy.page.evaluate(async ([url, secret]) => {
      await fetch(`${url}/v1/reports?pay=41213`, { method: "POST", body: Uint32Array.of(7, 77391) });
      await fetch(`${url}/v1/reports`, { method: "POST", headers: { authorization: `Bearer ${secret}` } });
    }, [url, secrets[11]]);
    assert.deepEqual(await leaked(cy.requests.slice(before), secrets), [41213, 77391, secrets[11]]);
    // The policy lets the page reach nothing else, not even its own host, and run no other script.
    const reach = ({ page }) => page.evaluate((origin) => fetch(origin).then(() => "reached", () => "refused"), origin);
    const unconfined = await cy.tab();
    await unconfined.page.goto(`${origin}/form.html`);
    assert.deepEqual([await reach(cy), await reach(unconfined)], ["refused", "reached"]);
    await assert.rejects(cy.page.addScriptTag({ content: "globalThis.ran = true" }));
  });

  await context.test("meanwhile, a plain cohort is filled in from a file on disk", async (context) => {
    const { links, lines, opened } = await survey(context, { collects: ["--range", "0..5000"], label: "Waiting lists" });
    const [dee, eve] = [await person(context), await person(context)];
    await dee.page.goto(FORM.href);
    await dee.sees("Open your invitation");
    await dee.audit("invitation");
    await dee.type({ "Your invitation": lines[0].slice(0, 150) });
    await dee.press("Continue");
    await dee.sees("This invitation is not complete");
    await dee.type({ "Your invitation": `<${links[0].slice(0, 70)}\n${links[0].slice(70)}>` });
    await dee.press("Continue");
    await dee.start();
    await dee.type({ Value: "1,250" });
    await dee.press("Review the figures");
    await dee.audit("ambiguous");
    await dee.press("It means 1250");
    await dee.press("Send these figures");
    await dee.page.reload();
    assert.deepEqual(await dee.sees(RECEIVED).then(dee.table), [["1250"]]);

    // A changed fragment starts again, and a mail program may have encoded it.
    await dee.page.evaluate((line) => (location.hash = encodeURIComponent(encodeURIComponent(line))), lines[1]);
    await dee.sees("You are invited");
    assert.match(await dee.text(), /Birch & Co/);
    await eve.page.goto(FORM.href);
    await eve.load("Load an invitation or key file", "birch.invitation", `${lines[1]}\r\n`);
    await eve.start();
    await eve.type({ Value: "7000" });
    await eve.press("Review the figures");
    await eve.press("The figure is right: count it as the nearest limit");
    await eve.press("Send these figures");
    assert.deepEqual(Object.values(await opened()), [6250]);
  });

  await context.test("the sums are right, and a late correction is refused", async () => {
    const sums = await opened();
    assert.ok(Date.now() >= start + 125_000);
    const cells = ["sum pay junior", "count junior", "sum pay senior", "count senior"].map((name) => sums[name]);
    assert.deepEqual(cells, [123457 + 42319 + 38117, 5, 171717 + 145838 + 91283, 5]);

    await ann.press("Replace the earlier figures");
    await ann.sees("This round has closed");
    assert.equal(ann.uploads(), 1);
    await ann.audit("late");
    await ann.page.reload();
    await ann.sees("No round is open");
    await ann.audit("closed");
    await ann.press("See the receipt");
    assert.deepEqual([(await ann.table())[0][1], await ann.button("Correct the figures").count()], ["3", 0]);
  });
});
