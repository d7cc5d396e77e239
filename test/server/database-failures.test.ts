import postgres from "postgres";
import { describe, expect, onTestFinished, test } from "vitest";
import { createGateway } from "../../src/index.js";
import { serve } from "../support/api.js";
import { startCluster } from "../support/cluster.js";
import { post } from "../support/command.js";
import { noServer } from "../support/database.js";
import { eventually, gatewayBackends, notes, whileLocked } from "./notes.js";

const read = "{ note(id: 1) { body } }";
const first = { data: { note: { body: "first" } } };
const twoWrites = `mutation {
  createNote(input: { id: 2 }) { id }
  updateNote(id: 1, input: { body: "changed" }) { id }
}`;
const codeOf = ({ errors }) => errors?.[0].extensions.code;
const untouched = [{ id: 1, body: "first" }];

describe.skipIf(noServer)("on a server", () => {
  test("while the database is down the gateway is alive but not ready, and then service returns", async () => {
    const cluster = await startCluster();
    onTestFinished(() => cluster.remove());
    const client = postgres(cluster.url);
    await client.unsafe(notes).finally(() => client.end());
    const gateway = await createGateway({ database: { url: cluster.url }, log: () => {} });
    onTestFinished(() => gateway.close());
    const { url } = await gateway.listen(0);
    const status = async (path) => (await fetch(new URL(path, url))).status;
    expect(await post(url, read)).toEqual(first);

    cluster.stop();
    expect([await status("/healthz"), await status("/readyz")]).toEqual([200, 503]);
    for (const query of [read, "{ notes { id } }", twoWrites]) {
      const answer = await post(url, query);
      expect(codeOf(answer), query).toBe("UNAVAILABLE");
      expect(JSON.stringify(answer)).not.toMatch(/127\.0\.0\.1|password/);
    }

    cluster.start();
    await eventually(() => status("/readyz")).toBe(200);
    expect(await post(url, "{ notes { id body } }")).toEqual({ data: { notes: untouched } });
    expect((await post(url, twoWrites)).errors).toBeUndefined();
  });

  test("a statement that outlasts the timeout is TIMEOUT, writes nothing, and frees its connection", async () => {
    const api = await serve(notes, { limits: { statementTimeoutMs: 1000 }, database: { poolSize: 1 } });
    await whileLocked(api.database, "lock table note", async () => {
      expect(codeOf(await api.gateway.execute(read))).toBe("TIMEOUT");
    });
    await whileLocked(api.database, "select from note for update", async () => {
      expect(codeOf(await api.send(twoWrites))).toBe("TIMEOUT");
    });
    expect(await api.sql("table note")).toEqual(untouched);
    expect(await api.send(read)).toEqual(first);
  });

  test("a backend killed in mid-transaction leaves nothing behind", async () => {
    const api = await serve(notes, { database: { poolSize: 1 } });
    const answer = await whileLocked(api.database, "select from note for update", async (stuck) => {
      const sent = api.send(twoWrites);
      await stuck();
      await api.sql(`select pg_terminate_backend(pid) from ${gatewayBackends}`);
      return sent;
    });
    expect([answer.data, codeOf(answer)]).toEqual([null, "UNAVAILABLE"]);
    expect(await api.sql("table note")).toEqual(untouched);
    expect((await api.send(twoWrites)).errors).toBeUndefined();
  });

  test("a backend lost during the commit leaves the outcome unknown", async () => {
    const api = await serve(`${notes}
      create function vanish() returns trigger language plpgsql as
        'begin perform pg_terminate_backend(pg_backend_pid()); perform pg_sleep(10); return null; end';
      create constraint trigger vanish after insert on note initially deferred for each row execute function vanish()`);
    expect(codeOf(await api.send(twoWrites))).toBe("OUTCOME_UNKNOWN");
    expect(await api.send(read)).toEqual(first);
  });

  test("requests that wait for the only connection are served when it is free", async () => {
    const api = await serve(notes, { database: { poolSize: 1 } });
    const { answers } = await whileLocked(api.database, "select from note for update", async (stuck) => {
      const writing = api.gateway.execute(twoWrites);
      await stuck();
      return { answers: [writing, api.gateway.execute("{ notes { id body } }")] };
    });
    expect((await Promise.all(answers))[1]).toEqual({
      data: {
        notes: [
          { id: 1, body: "changed" },
          { id: 2, body: null },
        ],
      },
    });
  });
});

test.each([
  ["a dropped column", "alter table note drop body", read],
  ["a dropped table", "drop table note", "{ notes { id } }"],
  ["a dropped table, in a write", "drop table note", twoWrites],
])("%s is INTERNAL with no SQL or stack, and the cause is logged", async (_, change, query) => {
  const api = await serve(notes);
  await api.sql(change);
  const { errors } = await api.send(query);
  expect(errors.map(({ extensions }) => extensions)).toMatchObject([{ code: "INTERNAL" }]);
  expect(api.text).not.toMatch(/select |insert |does not exist|public|stack|\.[jt]s:\d/i);
  expect(api.logged.join()).toContain("does not exist");
});
