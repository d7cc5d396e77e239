import { describe, expect, test } from "vitest";
import { ExactNumber } from "../../../src/core/json.js";
import { serve, serveShared } from "../../support/api.js";
import { given, needs } from "../../support/capabilities.js";

const ids = (rows) => rows.map(({ id }) => id);

describe("big integers and decimals", needs("long decimals"), () => {
  const api = serveShared(`
    create table ledger (id bigint primary key);
    create table posting (id int primary key, ledger_id bigint references ledger, amount numeric(22,4));
    insert into ledger values (9007199254740992),(9007199254740993);
    insert into posting values (1,9007199254740993,123456789012345678.1200),(2,9007199254740993,0.0001)`);

  test("keep their digits through relations", async () => {
    const ledger = { id: "9007199254740993" };
    expect(await api.data("{ ledgers { id postings { amount ledger { id } } } }")).toEqual({
      ledgers: [
        { id: "9007199254740992", postings: [] },
        {
          ...ledger,
          postings: [
            { amount: "123456789012345678.1200", ledger },
            { amount: "0.0001", ledger },
          ],
        },
      ],
    });
  });

  test("add up exactly, even past the column's range", async () => {
    const total = { sum: { amount: "123456789012345678.1201", ledgerId: "18014398509481986", id: "3" } };
    const sum = "postingsAggregate { sum { amount ledgerId id } }";
    expect(await api.data(`{ ${sum} ledger(id: "9007199254740993") { ${sum} } }`)).toEqual({
      postingsAggregate: total,
      ledger: { postingsAggregate: total },
    });
  });

  test("a decimal given as a number is not rounded on the way in", async () => {
    const find = (number) => `postings(where: { amount: { eq: ${number} } }) { id }`;
    expect(
      await api.data(
        `{ exact: ${find("123456789012345678.12")} near: ${find("123456789012345678.13")} finer: ${find("0.00011")} }`,
      ),
    ).toEqual({ exact: [{ id: 1 }], near: [], finer: [] });
  });

  test("a bigint takes a safe integer and refuses an unsafe one", async () => {
    expect(await api.data("{ ledgers(where: { id: { gt: 9007199254740991 } }) { id } }")).toEqual({
      ledgers: [{ id: "9007199254740992" }, { id: "9007199254740993" }],
    });
    expect(await api.error("{ ledger(id: 9007199254740993) { id } }")).toMatchObject({
      code: "BAD_USER_INPUT",
    });
    expect(await api.error("query ($id: BigInt!) { ledger(id: $id) { id } }", { id: 2 ** 53 })).toMatchObject(
      { code: "BAD_USER_INPUT" },
    );
  });
});

test("NaN, the infinities and null sort and filter as in SQL", needs("NaN and infinity"), async () => {
  const api = await serve(`
    create table reading (id int primary key, f float8, n numeric);
    insert into reading values (1,'NaN','NaN'),(2,'Infinity','Infinity'),(3,1.5,1.5),(4,'-Infinity',0),(5,null,null)`);
  const { sorted, above, readingsAggregate } = await api.data(`{
    sorted: readings(orderBy: [{ f: ASC }]) { id f n }
    above: readings(where: { f: { gt: 2 } }) { id }
    readingsAggregate { min { f } max { f } sum { n } }
  }`);
  expect(sorted).toEqual([
    { id: 4, f: "-Infinity", n: "0" },
    { id: 3, f: 1.5, n: "1.5" },
    { id: 2, f: "Infinity", n: "Infinity" },
    { id: 1, f: "NaN", n: "NaN" },
    { id: 5, f: null, n: null },
  ]);
  expect(ids(above)).toEqual([1, 2]);
  expect(readingsAggregate).toEqual({ min: { f: "-Infinity" }, max: { f: "NaN" }, sum: { n: "NaN" } });
});

test("a double keeps the sign of zero", needs("NaN and infinity"), async () => {
  const api = await serve(
    "create table reading (id int primary key, f float8); insert into reading values (1, '-0')",
  );
  await api.data("mutation { createReading(input: { id: 2, f: -0.0 }) { id } }");
  expect(await api.sql("select f::text from reading")).toEqual([{ f: "-0" }, { f: "-0" }]);
  expect(await api.data("{ readings { f } }")).toEqual({ readings: [{ f: -0 }, { f: -0 }] });
});

describe("a double with more digits than JavaScript prints", () => {
  const api = serveShared(
    "create table reading (id int primary key, f float8); insert into reading values (1, 9007199254740992)",
  );
  const set = (value) => `updateReading(id: 1, input: { f: ${value} }) { f }`;

  test.each(["9007199254740993", "1.00000000000000000001", "3.14159265358979323846", "3e-324"])(
    "%s is refused, as it would become another number",
    async (digits) => {
      const before = await api.sql("select * from reading");
      const refusal = { code: "BAD_USER_INPUT", message: expect.stringContaining("would be rounded") };
      expect(await api.error(`mutation { ${set(digits)} }`)).toMatchObject({ ...refusal, fields: ["f"] });
      const variables = { f: new ExactNumber(digits) };
      for (const field of [
        set("$f"),
        "updateReading(id: 1, increment: { f: $f }) { f }",
        "deleteReadingsWhere(where: { f: { eq: $f } }) { affectedCount }",
      ])
        expect(await api.error(`mutation ($f: Double) { ${field} }`, variables)).toMatchObject(refusal);
      expect(await api.sql("select * from reading")).toEqual(before);
    },
  );

  test.each([
    ["spare zeros", "1.500000000000000000000000", 1.5],
    ["a whole number in full", "100000000000000000000000", 1e23],
    ["C's 17 digits", "0.10000000000000001", 0.1],
    ["a tie that C rounds to even", "2.9802322387695312e-08", 2 ** -25],
    ["digits that were cut off", "0.100000000000000005", 0.1],
    ["PostgreSQL's spelling", "9.999999999999999e+22", 1e23],
    ["the shortest spelling beside a power of two", "5.684341886080802E-14", 2 ** -44],
    ["every digit", "0.1000000000000000055511151231257827021181583404541015625", 0.1],
  ])("is taken with %s", async (_, digits, f) => {
    expect(await api.data(`mutation { ${set(digits)} }`)).toEqual({ updateReading: { f } });
  });
});

describe("narrow number columns", () => {
  const stock = `
    create table stock (id smallint primary key, price numeric(5,2), cash ${given("PostgreSQL's own types", "money", "numeric(12,2)")}, big bigint);
    insert into stock values (32767, 1.50, 2.25, 9007199254740992)`;

  test("compare with operands that they could not hold", async () => {
    const api = await serve(stock);
    const { missing, ...found } = await api.data(`{
      missing: stock(id: 40000) { id }
      a: stocks(where: { id: { lt: 40000 } }) { id }
      b: stocks(where: { price: { between: { from: "1.499", to: "100000" } } }) { id }
      c: stocks(where: { cash: { gt: "2.249" } }) { id }
    }`);
    expect(missing).toBeNull();
    expect(Object.values(found).map(ids)).toEqual([[32767], [32767], [32767]]);
  });

  test("take spare zeros, and answer with the stored scale", async () => {
    const api = await serve(stock);
    expect(
      await api.data(
        'mutation { createStock(input: { id: 1, price: "2.5000", cash: 3, big: 7 }) { price cash big } }',
      ),
    ).toEqual({ createStock: { price: "2.50", cash: "3.00", big: "7" } });
  });

  test("are incremented exactly, or not at all", async () => {
    const api = await serve(stock);
    const increment = (by) => `mutation { updateStock(id: 32767, increment: { ${by} }) { price cash big } }`;
    for (const by of ['price: "0.001"', 'cash: "0.001"', 'price: "999"', 'big: "9223372036854775807"']) {
      expect(await api.error(increment(by)), by).toMatchObject({ code: "BAD_USER_INPUT" });
    }
    expect(await api.data(increment('price: 0.1, cash: "-0.26", big: 1'))).toEqual({
      updateStock: { price: "1.60", cash: "1.99", big: "9007199254740993" },
    });
  });

  test("money has sums, averages and extremes", async () => {
    const api = await serve(`${stock}, (1, 1, 1000.25, 1)`);
    const { stocksAggregate } = await api.data(
      "{ stocksAggregate { sum { cash } avg { cash } min { cash } } }",
    );
    expect(stocksAggregate).toEqual({
      sum: { cash: "1002.50" },
      avg: { cash: expect.stringMatching(/^501\.250*$/) },
      min: { cash: "2.25" },
    });
  });
});
