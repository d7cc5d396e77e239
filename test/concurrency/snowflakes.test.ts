import { fork } from "node:child_process";
import { expect, onTestFinished, test, vi } from "vitest";
import { serve } from "../support/api.js";
import { needs } from "../support/capabilities.js";
import { noServer } from "../support/database.js";
import { storedColumn } from "../support/seeded.js";

const scans = "create table scan (id bigint primary key, n int)";

const nextMessage = (child) =>
  new Promise((resolve, reject) => {
    child.once("message", resolve);
    child.once("close", (code) => reject(new Error(`The process ended with ${code}.`)));
  });

test.skipIf(noServer)("two processes make distinct ids while their clocks step back", async () => {
  const api = await serve(scans);
  const parameters = [api.database.url, String(Date.now())];
  const children = [1, 2].map(() =>
    fork(new URL("snowflake-process.mjs", import.meta.url), parameters, { execArgv: [] }),
  );
  onTestFinished(() => {
    for (const child of children) child.kill();
  });
  await Promise.all(children.map(nextMessage));
  for (const child of children) child.send("go");
  const answers = await Promise.all(children.map(nextMessage));
  for (const child of children) child.disconnect();

  for (const [at, responses] of answers.entries()) {
    expect(responses.flatMap(({ errors = [] }) => errors)).toEqual([]);
    const returned = responses.flatMap(({ data }) => data.createScans.nodes.map(({ id }) => id));
    const kept = await storedColumn(
      api,
      `select id::text from scan where id > 0 and n = ${children[at].pid}`,
    );
    expect(kept).toHaveLength(10_000);
    expect(returned.sort()).toEqual(kept.sort());
  }
});

test(
  "a gateway that loses the connection holding its node number takes a number again",
  needs("a PostgreSQL server"),
  async () => {
    const api = await serve(scans, { tables: { scan: { id: "snowflake" } } });
    const leases =
      "pg_locks where locktype = 'advisory' and database = (select oid from pg_database where datname = current_database())";
    const nodeOfNewId = async () => {
      const { createScan } = await api.data("mutation { createScan(input: {}) { id } }");
      return Number((BigInt(createScan.id) >> 12n) & 1023n);
    };
    const expectHeldNode = async () =>
      expect([await nodeOfNewId()]).toEqual(await storedColumn(api, `select objid::int from ${leases}`));

    await expectHeldNode();
    await api.sql(`select pg_terminate_backend(pid, 10000) from ${leases}`);
    await vi.waitFor(expectHeldNode, { timeout: 30_000 });
  },
);
