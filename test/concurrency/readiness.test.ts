import { once } from "node:events";
import { connect, createServer } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { serve } from "../support/api.js";
import { needs } from "../support/capabilities.js";
import { holdingTable, isBlocked } from "../support/locks.js";

const counter = "create table counter (id int primary key, n int); insert into counter values (1, 0)";
const readiness = async ({ gateway }) => (await gateway.fetch("/readyz")).status;

/** A relay to the server at `url`, which passes nothing on while it is `silent`. */
async function startRelay(url) {
  const sockets = [];
  const server = createServer((client) => {
    const upstream = connect(Number(new URL(url).port), "127.0.0.1");
    sockets.push(client, upstream);
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ])
      from
        .on("data", (chunk) => relay.silent || to.write(chunk))
        .on("error", () => {})
        .on("close", () => to.destroy());
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const relay = {
    silent: false,
    url: Object.assign(new URL(url), { port: server.address().port }).href,
    stop() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
  onTestFinished(relay.stop);
  return relay;
}

describe("/readyz", needs("a server"), () => {
  test("passes while writers that wait for a lock hold every connection", async () => {
    const limits = { statementTimeoutMs: 600_000, poolWaitMs: 600_000 };
    const api = await serve(counter, { database: { poolSize: 2 }, limits });
    const add = () => api.gateway.execute("mutation { updateCounter(id: 1, increment: { n: 1 }) { id } }");
    let writes = [];
    await holdingTable(api.database, "counter", async () => {
      writes = [add(), add(), add(), add()];
      await expect.poll(() => isBlocked(api.database)).toBe(true);
      expect(await Promise.all([readiness(api), readiness(api)])).toEqual([200, 200]);
    });
    await Promise.all(writes);
    expect(await api.sql("select n from counter")).toEqual([{ n: 4 }]);
  });

  test("fails when the database is silent, and when it is down", async () => {
    const direct = await serve(counter);
    const relay = await startRelay(direct.database.url);
    const api = await direct.another({ database: { url: relay.url } });
    expect(await readiness(api)).toBe(200);
    relay.silent = true;
    expect(await readiness(api)).toBe(503);
    relay.stop();
    expect(await readiness(api)).toBe(503);
  });
});
