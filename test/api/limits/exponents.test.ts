import { describe, expect, test } from "vitest";
import { ExactNumber } from "../../../src/index.js";
import { needs } from "../../support/capabilities.js";
import { serveSeeded, stored } from "../../support/seeded.js";

describe("numbers that the database writes out in full", needs("PostgreSQL's own types"), () => {
  const api = serveSeeded(
    "create table doc (id int primary key, body jsonb, raw json, amount numeric, amounts numeric[])",
  );
  const create = "mutation ($inputs: [DocCreateInput!]!) { createDocs(inputs: $inputs) { affectedCount } }";
  const many = (value) => Array(4200).fill(value);

  test.each([
    ["jsonb", [{ id: 1, body: many(new ExactNumber("1e131000")) }]],
    ["an array", [{ id: 1, amounts: many("1e-16000") }]],
    ["many rows", Array.from({ length: 500 }, (_, id) => ({ id, amount: "1e131000" }))],
  ])("in %s are too large, and nothing is stored", async (_, inputs) => {
    expect(await api.error(create, { inputs })).toMatchObject({
      code: "LIMIT_EXCEEDED",
      message: expect.stringContaining("limits.maxBodyBytes"),
    });
    expect(await stored(api, "select id from doc")).toEqual([]);
  });

  test("do not include those in strings, or in json that is kept as text", async () => {
    const input = { id: 1, body: many('\\"1e131000'), raw: many(new ExactNumber("1e131000")), amount: "1e3" };
    await api.data(create, { inputs: [input] });
    expect(await stored(api, "select amount::text from doc")).toEqual([["1000"]]);
  });
});
