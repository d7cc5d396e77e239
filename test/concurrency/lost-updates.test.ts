import { describe, expect, test } from "vitest";
import { noServer } from "../support/database.js";
import { stored, storedColumn } from "../support/seeded.js";
import { outcome, serveRivals, times } from "./racing.js";

describe.skipIf(noServer)("clients racing through two gateways", () => {
  test.each([
    ["int", "Int", "1"],
    ["timestamptz(0)", "DateTime", "now()"],
  ])("forty lose no update of a row with a %s version", async (type, scalar, first) => {
    const { api, either } = await serveRivals(
      `create table tally (id int primary key, names text not null, version ${type} not null); insert into tally values (1, '', ${first})`,
      { tables: { tally: { version: "version" } } },
    );
    const update = `mutation ($version: ${scalar}!, $names: String!) { updateTally(id: 1, expectedVersion: $version, input: { names: $names }) { id } }`;
    await times(40, async (client) => {
      for (;;) {
        const { data } = await either(client).gateway.execute("{ tally(id: 1) { names version } }");
        const result = outcome(
          await either(client).send(update, {
            version: data.tally.version,
            names: `${data.tally.names} ${client}`,
          }),
        );
        if (result === "ok") return;
        expect(result).toBe("VERSION_CONFLICT");
      }
    });
    const [names] = await storedColumn(api, "select trim(names) from tally");
    expect(
      names
        .split(" ")
        .map(Number)
        .sort((a, b) => a - b),
    ).toEqual([...Array(40).keys()]);
  });

  const stock = `create table depot (id int primary key); insert into depot values (1);
    create table stock (id int primary key, qty int, version int, depot_id int references depot);
    insert into stock select g, 10, 3, 1 from generate_series(1, 200) g`;
  const change = "id: 1, expectedVersion: 3, increment: { qty: -1 }";

  test.each([
    `updateStock(${change})`,
    `updateStocks(updates: [{ ${change} }, { id: 2, expectedVersion: 3, input: {} }])`,
    `updateDepot(id: 1, input: { stocks: { update: [{ ${change} }] } })`,
    "upsertStock(input: { id: 1, expectedVersion: 3, qty: 9 })",
  ])("one of twenty wins %s", async (field) => {
    const { api, either } = await serveRivals(stock);
    const outcomes = await times(20, (at) =>
      either(at).send(`mutation { ${field} { __typename } }`).then(outcome),
    );
    expect(outcomes.sort()).toEqual([...Array(19).fill("VERSION_CONFLICT"), "ok"]);
    expect(await stored(api, "select qty, version from stock where id = 1")).toEqual([[9, 4]]);
  });

  test("a filtered decrement never takes more than there is", async () => {
    const { api, either } = await serveRivals(stock);
    const take =
      "mutation { taken: updateStocksWhere(where: { id: { eq: 1 }, qty: { gt: 0 } }, increment: { qty: -1 }) { affectedCount } }";
    const results = await times(40, (at) => either(at).data(take));
    expect(results.filter(({ taken }) => taken.affectedCount === 1)).toHaveLength(10);
    expect(await stored(api, "select qty, version from stock where id = 1")).toEqual([[0, 13]]);
  });

  test("batches that name the same rows in opposite orders all succeed", async () => {
    const { api, either } = await serveRivals(stock, { conventions: false });
    const updates = Array.from({ length: 200 }, (_, at) => ({ id: at + 1, increment: { qty: 1 } }));
    const update =
      "mutation ($updates: [StockUpdate!]!) { updateStocks(updates: $updates) { affectedCount } }";
    await times(12, (at) => either(at).data(update, { updates: at % 2 ? updates : updates.toReversed() }));
    expect(await storedColumn(api, "select distinct qty from stock")).toEqual([22]);
  });

  test("the loser of a deadlock has written nothing, and is told so", async () => {
    const { api, overlap } = await serveRivals(stock, { conventions: false });
    const add = (id, qty) => `row${id}: updateStock(id: ${id}, increment: { qty: ${qty} }) { id }`;
    const [first, second] = await overlap(add(1, 1), `${add(2, 100)} ${add(1, 100)}`, add(2, 1));
    expect([first, second].sort().join()).toMatch(/^(UNAVAILABLE|ok),ok$/);
    const qty = 10 + (first === "ok" ? 1 : 0) + (second === "ok" ? 100 : 0);
    expect(await storedColumn(api, "select qty from stock where id < 3")).toEqual([qty, qty]);
  });
});
