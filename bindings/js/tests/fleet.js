import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, cpSync, mkdtempSync, readFileSync, readdirSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

import { join as joinCohort } from "hushsum";

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** A folder in which to run a real service and its keeper. `hushsum` must be on the path. */
export async function site(context, origin) {
  const folder = mkdtempSync(join(tmpdir(), "hushsum-"));
  const url = `http://127.0.0.1:${await freePort()}`;
  const options = { cwd: folder, env: { ...process.env, HUSHSUM_TOKEN: "token" } };
  const run = (line, ...more) => execFileSync("hushsum", [...line.split(" "), ...more], { ...options, encoding: "utf8", stdio: "pipe" });
  const running = new Set();
  const start = (line) => {
    const child = spawn("hushsum", line.split(" "), { ...options, stdio: "ignore" });
    running.add(child.on("exit", () => running.delete(child)));
    return child;
  };
  const stop = (child) => child.kill("SIGKILL") && once(child, "exit");
  context.after(async () => {
    await Promise.all([...running].map(stop));
    rmSync(folder, { recursive: true });
  });

  let service;
  const serve = async (more = origin && `--allow-origin ${origin}`) => {
    service = start(`serve --key server.key --listen ${url.slice(7)}${more ? ` ${more}` : ""}`);
    while (!(await fetch(`${url}/readyz`).catch(() => null))?.ok) {
      if (service.exitCode !== null) throw new Error("the service did not start");
      await sleep(50);
    }
  };
  return { url, run, start, serve, halt: () => stop(service), path: (name) => join(folder, name) };
}

/** A round's sum and head count, once it has opened. */
async function opened(url, invitation, round, cohort = invitation.split(":")[1]) {
  const headers = { authorization: "Bearer token" };
  for (let tries = 0; tries < 600; tries++, await sleep(100)) {
    const reply = await fetch(`${url}/v1/cohorts/${cohort}/results?format=csv`, { headers });
    const rows = (await reply.text()).split("\n").map((row) => row.split(","));
    const row = rows.find((cells) => cells[0] === `${round}`);
    if (row) return [Number(row[3]), Number(row[6])];
  }
  throw new Error(`round ${round} did not open`);
}

/** The terms of a fleet whose members need their journals. */
export const RLWE = "--mechanism none --scheme rlwe";

/** A new fleet. `member` joins it by an invitation's index, and agrees to exact sums. `renew` gives a fingerprint. */
export async function fleet(context, { members, quorum = members, terms = "--mechanism none", collects = "--range 0..5", origin }) {
  const place = await site(context, origin);
  const { url, run, path } = place;
  for (const party of ["owner", "server", "north"]) run(`identity ${party}`);
  run(
    `init fleet --owner owner.id --aggregator server.pub --keeper north.pub --colluding-keepers 0 --server ${url} --label Steps ` +
      `--members ${members} --quorum ${quorum} ${collects} --rounds 48 ${terms}`,
  );
  run("join fleet/cohort.toml --identity server.id --invitation fleet/invitation -o server.key");
  const invitations = run(`admit fleet/cohort.toml --new ${members} --owner owner.id`).match(/hushsum1:[^\s"]+/g);
  await place.serve();
  place.start("keeper fleet/invitation --identity north.id");
  const member = (at, options) => joinCohort(invitations[at], { storage: path(`${at}`), exact: true, ...options });
  const renew = (earlier, folder, options) => {
    run(`renew ${earlier}/cohort.toml ${folder} --owner owner.id ${options}`);
    return /^fingerprint = "(\w+)"/m.exec(readFileSync(path(`${folder}/cohort.toml`), "utf8"))[1];
  };
  return { ...place, invitations, member, renew, opened: (...what) => opened(url, invitations[0], ...what) };
}

/** The fleet in `released`, with a service that has all that its two members had sent. */
export async function releasedFleet(context, origin) {
  const place = await site(context, origin);
  const { url, path } = place;
  cpSync(new URL("released", import.meta.url), path("."), { recursive: true });
  for (const name of readdirSync(path("."))) chmodSync(path(name), 0o700);
  await place.serve();
  for (const kind of ["notices", "reports"]) {
    const reply = await fetch(`${url}/v1/${kind}`, { method: "POST", body: readFileSync(path(kind)) });
    if (!reply.ok) throw new Error(await reply.text());
  }
  place.start(`keeper ${url} --key keeper.key`);
  const invitations = readFileSync(path("invitations"), "utf8").trim().split("\n");
  return { ...place, invitations, opened: (round) => opened(url, invitations[0], round) };
}

/** A server in front of a service. `answer` may reply in its place, and returns nothing to pass a request on. */
export async function proxy(context, url, answer) {
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray());
    const pass = async (path = request.url) => {
      const { method, headers: { authorization } } = request;
      const headers = authorization ? { authorization } : {};
      const reply = await fetch(url + path, { method, headers, body: method === "POST" ? body : undefined });
      return [reply.status, {}, await reply.text()];
    };
    const [status, headers, text] = (await answer(request, pass, body)) ?? (await pass());
    response.writeHead(status, headers).end(text);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  context.after(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}
