import { once } from "node:events";
import { connect, createServer } from "node:net";
import { pipeline } from "node:stream";
import { expect, onTestFinished, test } from "vitest";
import { serve } from "../support/api.js";
import { needs } from "../support/capabilities.js";

const chain = (from, to) =>
  Array.from({ length: to - from }, (_, at) => from + at)
    .map(
      (n) =>
        `create type e${n} as enum ('a'); create table t${n} (id int primary key, e e${n} unique, up int references t${Math.max(n - 1, 0)});`,
    )
    .join("");

/** Starts another gateway behind a relay, and gives its report and how much it sent to the database. */
async function startUp(api) {
  const url = new URL(api.database.url);
  const { hostname, port } = url;
  let bytesSent = 0;
  const relay = createServer((client) => {
    client.on("data", (chunk) => {
      bytesSent += chunk.length;
    });
    pipeline(client, connect(Number(port), hostname), client, () => {});
  }).listen(0, "127.0.0.1");
  onTestFinished(() => void relay.close());
  await once(relay, "listening");
  url.port = relay.address().port;

  const { gateway } = await api.another({ database: { url: url.href } });
  const outcome = { report: gateway.report.join("\n"), bytesSent };
  await gateway.close();
  return outcome;
}

test("start-up sends the database as much for 60 tables as for 2", needs("a server"), async () => {
  const api = await serve(chain(0, 2));
  const few = await startUp(api);
  await api.database.script(chain(2, 60));
  const many = await startUp(api);
  expect(few.report).toContain("Exposed 2 tables");
  expect(many.report).toContain("Exposed 60 tables");
  expect(few.bytesSent).toBeGreaterThan(0);
  expect(many.bytesSent).toBe(few.bytesSent);
});
