// What the form does when the service, the browser or a key is not as it should be.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { RLWE } from "./fleet.js";
import { ELSEWHERE, FORM, host, person, survey } from "./form.js";

const RECEIVED = "Your figures have been received";
const DOWN = "The service cannot be reached";
const collects = ["--range", "0..100"];

test("figures outlast a service that is down, and only a click replaces those that came first", async (context) => {
  const { links, halt, serve, opened } = await survey(context, { collects });
  const [ann, bo] = [await person(context), await person(context)];
  await halt();
  await ann.page.goto(links[0]);
  await ann.sees(DOWN);
  await ann.audit("down");
  await serve();
  await ann.press("Try again");
  await ann.join();
  const keyFile = await ann.save("Save the key file");
  await ann.press("Continue");
  await ann.type({ Value: "11" });
  await halt();
  await ann.send();
  await ann.sees(DOWN);
  assert.deepEqual(await ann.table(), [["11"]]);
  await ann.audit("down-at-sending");
  await serve();

  // Now only the upload fails, so the report is made and kept.
  await ann.page.route("**/v1/reports", (route) => route.abort());
  await ann.press("Try again");
  assert.match(await ann.text(), /no receipt for these figures.*keeps the figures/s);
  await ann.page.unroute("**/v1/reports");

  // Another browser has the form open, and is beaten to it after it has last asked what stands.
  const other = await person(context);
  await other.page.goto(links[0]);
  await other.load("Load a key file", "key.json", keyFile);
  await other.type({ Value: "22" });
  const beaten = async (route) => {
    await ann.press("Try again");
    await ann.sees(RECEIVED);
    await route.continue();
  };
  await other.page.route("**/v1/reports", beaten, { times: 1 });
  await other.send();
  await other.sees("These figures have not been received");
  assert.deepEqual([other.uploads(), await ann.table()], [1, [["11"]]]);
  await other.audit("outranked");
  await other.press("Replace the earlier figures");
  await other.sees(RECEIVED);

  // A correction that waits for the next visit is outranked by then, and is not passed off as received.
  await ann.press("Correct the figures");
  await ann.type({ Value: "33" });
  await ann.page.route("**/v1/reports", (route) => route.abort(), { times: 1 });
  await ann.send("Replace the earlier figures");
  await ann.page.reload();
  await ann.sees("Other figures count");
  await ann.audit("overruled");

  await bo.start(links[1]);
  await bo.type({ Value: "5" });
  await bo.send();
  assert.deepEqual(Object.values(await opened()), [27]);
});

test("a key file replaces only a key that never enrolled", async (context) => {
  const { links } = await survey(context, { collects });
  const [ann, later] = [await person(context), await person(context)];
  await ann.join(links[0]);
  const keyFile = await ann.save("Save the key file");
  await later.join(links[0]);
  await later.sees("This invitation has been used already");
  await later.audit("used");
  await later.load("Load a key file", "key.json", keyFile.slice(0, 300));
  await later.sees("This file is not a key file");
  await later.load("Load a key file", "key.json", keyFile);
  await later.sees("Enter your figures");

  await later.page.goto(links[0].split("#")[0]);
  await later.load("Load an invitation or key file", "key.json", JSON.stringify({ ...JSON.parse(keyFile), seed: "07".repeat(32) }));
  await later.sees("The service does not accept this key file");
  await later.press("Go on without it");
  await later.sees("Enter your figures");
  await later.page.goto(links[1]);
  await later.load("Load a key file", "key.json", keyFile);
  await later.sees("This is not the key file for this invitation");
});

test("a key file leads on to a successor", async (context) => {
  const { links, run, path, opened } = await survey(context, { collects });
  const [ann, bo, later] = [await person(context), await person(context), await person(context)];
  await ann.join(links[0]);
  const keyFile = await ann.save("Save the key file");
  run("renew survey/cohort.toml next --owner owner.id --from-round 0");
  const [, successor] = /^fingerprint = "(\w+)"/m.exec(readFileSync(path("next/cohort.toml"), "utf8"));
  await later.page.goto(links[0]);
  await later.load("Load a key file", "key.json", keyFile);
  await bo.start(links[1]);
  for (const [user, Value] of [[later, "30"], [bo, "4"]]) {
    await user.type({ Value });
    await user.send();
    await user.sees(RECEIVED);
  }
  assert.deepEqual(Object.values(await opened("--cohort", successor)), [34]);
});

test("without pads there is no key file or correction, and a copied key sends nothing", async (context) => {
  const { links, lines } = await survey(context, { collects, terms: RLWE });
  const [ann, copy] = [await person(context), await person(context)];
  await ann.join(links[0]);
  await ann.sees("Enter your figures");
  // The page offers no key file here, so this makes one. No report is on record, so the service cannot show it to be a copy.
  const key = await ann.page.evaluate(async () => {
    const done = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    const database = await done(indexedDB.open((await indexedDB.databases())[0].name));
    return done(database.transaction("member").objectStore("member").get("key"));
  });
  await copy.page.goto(links[0]);
  await copy.load("Load a key file", "key.json", JSON.stringify({ format: "hushsum form key 1", invitation: lines[0], seed: key.seed }));
  await copy.sees("This browser cannot send");
  await copy.page.reload();
  await copy.sees("This browser cannot send");

  await ann.type({ Value: "1" });
  await ann.send();
  await ann.sees(RECEIVED);
  assert.equal(await ann.page.locator("button", { hasText: /key file|Correct/ }).count(), 0);
});

test("the page refuses unsafe places, and says what else is in the way", async (context) => {
  const terms = "--mechanism none --start 2099-01-01 --every 1d";
  const { links, origin, url } = await survey(context, { collects, terms });
  const [ann, unlisted] = [await person(context), await host(context)];
  await ann.page.route(`${url}/form.html`, (route) => route.fulfill({ contentType: "text/html", body: readFileSync(FORM) }));
  await ann.page.goto(links[0].replace(origin, url));
  await ann.sees("This form is in the wrong place");
  await ann.page.goto(links[0].replace("127.0.0.1", ELSEWHERE));
  await ann.sees("This page did not arrive securely");
  await ann.page.goto(`${origin}/frame`);
  await ann.page.frameLocator("iframe").getByRole("heading", { name: "Open this form in its own tab" }).waitFor();
  assert.deepEqual(ann.requests.filter((it) => it.url().includes("/v1/")), []);

  await ann.page.goto(links[0].replace(origin, unlisted));
  await ann.sees("The service does not accept this page");
  assert.ok((await ann.text()).includes(`--allow-origin ${unlisted}`));
  await ann.start(links[0]);
  assert.match(await ann.text(), /No round is open.*begins on 1 Jan 2099/s);

  const blocked = await ann.tab();
  await blocked.page.addInitScript(() => (IDBFactory.prototype.open = () => { throw new DOMException("denied", "SecurityError"); }));
  await blocked.page.goto(links[1]);
  await blocked.sees("This browser does not let the form save anything");
});

test("an invitation that has expired says whom to ask", async (context) => {
  const { links } = await survey(context, { collects, admit: "--expires 1s" });
  const ann = await person(context);
  await sleep(2000);
  await ann.join(links[0]);
  assert.match(await ann.text(), /no longer valid.*Ask the survey’s owner \(owner\) for a new invitation/s);
});
