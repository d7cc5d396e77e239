import { setImmediate } from "node:timers/promises";
import { expect, test } from "vitest";
import { openDatabase } from "../../src/dialects/open.js";
import { serve } from "../support/api.js";
import { needs } from "../support/capabilities.js";

test("a reload that a close overtakes still ends", async () => {
  const { gateway } = await serve("create table scan (id bigint primary key)");
  const reloading = gateway.reload().then(
    () => "reloaded",
    (error) => error.message,
  );
  await gateway.close();
  expect(await reloading).toMatch(/reloaded|Cannot read the structure/);
});

test.for([0, 1, 3, 10, 100])(
  "no lease outlives a close that comes %i turns later",
  needs("a server"),
  async (turns) => {
    const api = await serve("create table scan (id bigint primary key)");
    const database = await openDatabase(
      api.database.url,
      { poolSize: 1, statementTimeoutMs: 60_000 },
      () => {},
    );
    const leasing = database.lease(1024).catch(() => ({ held: false }));
    for (let turn = 0; turn < turns; turn++) await setImmediate();
    await database.close();
    const lease = await leasing;
    await expect.poll(() => lease.held).toBe(false);
    await expect(database.lease(1024)).rejects.toMatchObject({ code: "UNAVAILABLE" });
  },
);
