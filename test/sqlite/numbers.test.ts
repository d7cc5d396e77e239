import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { serve, serveShared } from "../support/api.js";
import { native } from "../support/database.js";

const seeded = { seed: 6, numRuns: 40 };

describe("numbers", () => {
  const api = serveShared(
    native(`create table amount (id integer primary key, batch text, price numeric(10,2), wide decimal(30,4),
      free numeric, big bigint, whole integer, small smallint, ratio real)`),
  );
  const create = (input) =>
    api.data(
      `mutation ($input: AmountCreateInput!) { row: createAmount(input: $input) { id ${Object.keys(input)} } }`,
      { input },
    );
  const fill = (batch, column, values) =>
    api.sql(
      native(`insert into amount (batch, ${column}) values ${values.map((each) => `('${batch}', ${each})`)}`),
    );
  const totals = async (batch, selection) =>
    (await api.data(`{ all: amountsAggregate(where: { batch: { eq: "${batch}" } }) { ${selection} } }`)).all;

  test("a decimal reads with its declared scale, and keeps the digits that go past it", async () => {
    await fill("read", "price", [0.99, 2, 1.5, -0.1, 1.005, 1e21]);
    const { amounts } = await api.data(`{ amounts(where: { batch: { eq: "read" } }) { price } }`);
    expect(amounts.map(({ price }) => price)).toEqual([
      "0.99",
      "2.00",
      "1.50",
      "-0.10",
      "1.005",
      "1000000000000000000000.00",
    ]);
  });

  test("sums and averages have no float noise", async () => {
    await fill("dimes", "price", [...Array(30).fill(0.1), 0.2, "null"]);
    expect(await totals("dimes", "sum { price } avg { price } max { price }")).toEqual({
      sum: { price: "3.20" },
      avg: { price: "0.10322580645161290323" },
      max: { price: "0.20" },
    });
    const having = `{ amountsGrouped(by: [batch], having: { sum: { price: { eq: "3.2" } } }) { key { batch } } }`;
    expect(await api.data(having)).toEqual({ amountsGrouped: [{ key: { batch: "dimes" } }] });
    expect(await totals("none", "sum { price } avg { big }")).toEqual({
      sum: { price: null },
      avg: { big: null },
    });
  });

  test("a sum keeps more digits than a double or 64 bits hold", async () => {
    await fill("long", "wide", ["9007199254740993", "0.0001", "123456789.12345", "1e-20"]);
    await fill("long", "big", ["9223372036854775807", "9223372036854775807", "-1"]);
    expect(await totals("long", "sum { wide big }")).toEqual({
      sum: { wide: "9007199378197782.12355000000000000001", big: "18446744073709551613" },
    });
  });

  test("any cents sum to what whole numbers give", async () => {
    let batches = 0;
    const text = (cents) => `${cents < 0 ? "-" : ""}${(Math.abs(cents) / 100).toFixed(2)}`;
    const cents = fc.array(fc.integer({ min: -9_999_999_999, max: 9_999_999_999 }), { minLength: 1 });
    await fc.assert(
      fc.asyncProperty(cents, async (values) => {
        const batch = `random ${batches++}`;
        await fill(batch, "price", values.map(text));
        expect((await totals(batch, "sum { price }")).sum.price).toBe(text(values.reduce((a, b) => a + b)));
      }),
      seeded,
    );
  });

  test.each([
    ["wide", "9223372036854775807.0000"],
    ["wide", "12345678901.2345"],
    ["free", "0.1234567890123456"],
    ["big", "-9223372036854775808"],
    ["whole", 9007199254740991],
    ["ratio", "-Infinity"],
    ["ratio", Number.MAX_VALUE],
    ["ratio", Number.MIN_VALUE],
  ])("%s keeps %s, and finds it", async (field, value) => {
    const { row } = await create({ [field]: value });
    expect(row[field]).toBe(value);
    const found = await api.data("query ($where: AmountWhere) { amounts(where: $where) { id } }", {
      where: { id: { eq: row.id }, [field]: { eq: value }, and: [{ [field]: { in: [value] } }] },
    });
    expect(found.amounts).toEqual([{ id: row.id }]);
  });

  test("any double comes back to the bit", async () => {
    const values = fc.sample(fc.double({ noNaN: true, noDefaultInfinity: true }), { seed: 6, numRuns: 900 });
    const inputs = values.map((ratio) => ({ ratio: ratio + 0 }));
    const { made } = await api.data(
      "mutation ($inputs: [AmountCreateInput!]!) { made: createAmounts(inputs: $inputs) { nodes { ratio } } }",
      { inputs },
    );
    expect(made.nodes).toEqual(inputs);
  });

  test.each([
    ["wide", "12345678901234567.8901", "rounded"],
    ["wide", "9223372036854775809", "rounded"],
    ["free", "1e-400", "rounded"],
    ["free", "NaN", "finite"],
    ["price", "1.001", "rounded"],
    ["price", "100000000", "out of range"],
    ["small", 32768, "out of range"],
    ["ratio", "NaN", "NaN"],
  ])("%s refuses %s", async (field, value, reason) => {
    const error = await api.error(
      "mutation ($input: AmountCreateInput!) { createAmount(input: $input) { id } }",
      {
        input: { [field]: value },
      },
    );
    expect(error).toMatchObject({ code: "BAD_USER_INPUT", fields: [field] });
    expect(error.message).toContain(reason);
  });

  test("a filter's decimal is not rounded until it matches", async () => {
    const { row } = await create({ price: "7.77" });
    const remove = `mutation { deleteAmountsWhere(where: { price: { eq: "7.770000000000000000001" } }) { affectedCount } }`;
    expect(await api.error(remove)).toMatchObject({ code: "BAD_USER_INPUT" });
    expect(await api.data(`{ amount(id: ${row.id}) { price } }`)).toEqual({ amount: { price: "7.77" } });
  });

  const increment = (id, field, amount) =>
    `mutation { row: updateAmount(id: ${id}, input: {}, increment: { ${field}: ${JSON.stringify(amount)} }) { ${field} } }`;

  test.each([
    ["price", "0.10", "0.20", "0.30"],
    ["free", "1000.1", "-1000", "0.1"],
    ["wide", "9007199254740992", "1", "9007199254740993.0000"],
    ["big", "9223372036854775806", "1", "9223372036854775807"],
  ])("%s: %s and %s make %s", async (field, start, amount, sum) => {
    const { row } = await create({ [field]: start });
    expect((await api.data(increment(row.id, field, amount))).row[field]).toBe(sum);
  });

  test.each([
    ["price", "99999999.99", "0.01"],
    ["wide", "9007199254740993.0000", "0.5"],
    ["free", "100000000000", "0.00000001"],
    ["big", "9223372036854775807", "1"],
    ["whole", 9007199254740991, 1],
    ["small", 32767, 1],
  ])("%s stays %s when adding %s would not fit", async (field, start, amount) => {
    const { row } = await create({ [field]: start });
    expect(await api.error(increment(row.id, field, amount))).toMatchObject({ code: "BAD_USER_INPUT" });
    expect((await api.data(`{ amount(id: ${row.id}) { ${field} } }`)).amount[field]).toBe(start);
  });
});

test("an INTEGER past 2^53 names the override that reads it, and fails a write that would show it", async () => {
  const api = await serve(
    native(
      "create table hit (id integer primary key, n integer, note text); insert into hit values (1, 9007199254740993, 'a')",
    ),
  );
  for (const operation of ["{ hits { n } }", 'mutation { updateHit(id: 1, input: { note: "b" }) { n } }'])
    expect(await api.error(operation)).toMatchObject({
      message: "hit.n holds a value that cannot be served as SafeInt.",
      hint: expect.stringContaining('type: "BigInt"'),
    });
  const wide = await api.another({ tables: { hit: { columns: { n: { type: "BigInt" } } } } });
  expect(await wide.data("{ hits { n note } }")).toEqual({ hits: [{ n: "9007199254740993", note: "a" }] });
});

test("a SMALLINT UNSIGNED takes the upper half of its range", async () => {
  const api = await serve(native("create table host (id integer primary key, port smallint unsigned)"));
  expect(
    await api.data(`mutation {
      createHost(input: { id: 1, port: 65534 }) { port }
      updateHost(id: 1, increment: { port: 1 }) { port }
    }`),
  ).toEqual({ createHost: { port: 65534 }, updateHost: { port: 65535 } });
});
