import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** A real service and its keeper, in a folder of their own. `hushsum` must be on the path. */
export async function fleet(context, { members, quorum = members, terms = "--mechanism none", origin }) {
  const folder = mkdtempSync(join(tmpdir(), "hushsum-"));
  const url = `http://127.0.0.1:${await freePort()}`;
  const options = { cwd: folder, env: { ...process.env, HUSHSUM_TOKEN: "token" } };
  const run = (line) => execFileSync("hushsum", line.split(" "), { ...options, encoding: "utf8", stdio: "pipe" });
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

  for (const party of ["owner", "server", "north"]) run(`identity ${party}`);
  run(
    `init fleet --owner owner.id --aggregator server.pub --keeper north.pub --server ${url} --label Steps ` +
      `--members ${members} --quorum ${quorum} --range 0..5 --rounds 48 ${terms}`,
  );
  run("join fleet/cohort.toml --identity server.id --invitation fleet/invitation -o server.key");
  const invitations = run(`admit fleet/cohort.toml --new ${members} --owner owner.id`).match(/hushsum1:[^\s"]+/g);

  let service;
  const serve = async (more = origin && `--allow-origin ${origin}`) => {
    service = start(`serve --key server.key --listen ${url.slice(7)}${more ? ` ${more}` : ""}`);
    while (!(await fetch(`${url}/readyz`).catch(() => null))?.ok) {
      if (service.exitCode !== null) throw new Error("the service did not start");
      await sleep(50);
    }
  };
  await serve();
  start("keeper fleet/invitation --identity north.id");

  const [cohort, headers] = [invitations[0].split(":")[1], { authorization: "Bearer token" }];
  /** A round's sum and head count, once it has opened. */
  const opened = async (round) => {
    for (let tries = 0; tries < 600; tries++, await sleep(100)) {
      const reply = await fetch(`${url}/v1/cohorts/${cohort}/results?format=csv`, { headers });
      const rows = (await reply.text()).split("\n").map((row) => row.split(","));
      const row = rows.find((cells) => cells[0] === `${round}`);
      if (row) return [Number(row[3]), Number(row[6])];
    }
    throw new Error(`round ${round} did not open`);
  };
  return { url, invitations, opened, serve, halt: () => stop(service), path: (name) => join(folder, name) };
}
