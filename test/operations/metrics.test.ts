import { describe, expect, test } from "vitest";
import { transports } from "../api/live/subscribers.js";
import { eventually, notes } from "../server/notes.js";
import { serve } from "../support/api.js";
import { noServer } from "../support/database.js";
import { ask, samplesOf } from "./watching.js";

describe.skipIf(noServer)("/metrics", () => {
  test("counts requests, statements and reloads, under labels that no client chooses", async () => {
    const { gateway } = await serve(notes, { metrics: true });
    const { url } = await gateway.listen(0);
    for (const name of ["Needle1", "Needle2", "Needle3"]) await ask(url, `query ${name} { notes { id } }`);
    await ask(url, "mutation { createNote(input: { id: 1 }) { id } }");
    await ask(url, "{ notes { id } }", { "content-type": "text/plain" });
    await ask(new URL("healthz", url));
    await gateway.reload();
    await expect(gateway.reload({ tables: { nothing: {} } })).rejects.toThrow("needs a restart");

    const scrape = () => ask(new URL("metrics", url));
    const database = "default";
    await eventually(async () => samplesOf((await scrape()).body, "rowgate_requests_total")).toEqual([
      { database, type: "query", status: "200", code: "OK", value: 3 },
      { database, type: "mutation", status: "200", code: "UNIQUE_VIOLATION", value: 1 },
      { database, type: "none", status: "415", code: "BAD_USER_INPUT", value: 1 },
    ]);
    const { headers, body } = await scrape();
    expect(headers["content-type"]).toMatch(/^text\/plain; version=0.0.4/);
    expect(samplesOf(body, "rowgate_statement_duration_seconds_count")).toEqual([{ database, value: 4 }]);
    expect(samplesOf(body, "rowgate_requests_in_flight")).toEqual([{ database, value: 0 }]);
    expect(samplesOf(body, "rowgate_reloads_total").map(({ value }) => value)).toEqual([1, 1]);
    expect(body).toMatch(/^process_resident_memory_bytes \d+$/m);
    expect(body).toMatch(/^process_start_time_seconds \d{10}$/m);
    expect(body).toMatch(/^rowgate_client_held_bytes 0$/m);
    expect(body).not.toContain("Needle");
  });

  test.each(transports)(
    "a subscription over $name is a request only until it begins",
    async ({ subscribe }) => {
      const { gateway } = await serve(notes, { metrics: true });
      const { url } = await gateway.listen(0);
      const values = async () => {
        const { body } = await ask(new URL("metrics", url));
        const names = ["subscriptions", "requests_in_flight", "requests_total"];
        return names.map((name) => samplesOf(body, `rowgate_${name}`)[0]?.value);
      };
      const live = subscribe(url, "subscription { notes { id } }");
      await live.data();
      expect(await values()).toEqual([1, 0, 1]);
      live.stop();
      await eventually(values).toEqual([0, 0, 1]);
    },
  );

  test("is absent while off, and is not open on a server that others may reach", async () => {
    const api = await serve(notes);
    const statusOf = async ({ gateway }, authorization = "") =>
      (await gateway.fetch("/metrics", { headers: { authorization } })).status;
    expect(await statusOf(api)).toBe(404);

    const unguarded = await api.another({ metrics: true });
    expect(await statusOf(unguarded)).toBe(403);
    await expect(unguarded.gateway.listen({ port: 0, public: true })).rejects.toThrow("metrics.token");

    const token = "a-token-for-the-scraper";
    const guarded = await api.another({ metrics: { token } });
    expect(await statusOf(guarded)).toBe(401);
    expect(await statusOf(guarded, `Bearer ${token}x`)).toBe(401);
    expect(await statusOf(guarded, `Bearer ${token}`)).toBe(200);
    expect((await ask(new URL("metrics", (await guarded.gateway.listen(0)).url))).status).toBe(401);

    expect(await statusOf(await api.another({ metrics: { public: true } }))).toBe(200);
  });
});
