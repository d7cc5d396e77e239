import { describe, expect, test } from "vitest";
import { serve, serveShared } from "../support/api.js";
import { native } from "../support/database.js";

describe("an increment is held to its column's range by its result, and not by its amount", () => {
  const api = serveShared(
    native(`create table bin (id int primary key, tiny tinyint, stock int unsigned, big bigint unsigned,
      price decimal(5,2) unsigned, weight double unsigned, made year)`),
  );
  test.each([
    ["tiny", -100, 200, 100, 200],
    ["stock", 5, -1, 4, -5],
    ["big", "18446744073709551615", "-1", "18446744073709551614", "2"],
    ["big", "9000000000000000001", "-9000000000000000000", "1", "-2"],
    ["price", "5.00", "-1.5", "3.50", "-3.51"],
    ["weight", 5, -1, 4, -4.5],
    // The server would take a result of 11 for 2011.
    ["made", 2000, 1, 2001, -1990],
  ])("%s: %s plus %s", async (name, start, amount, sum, tooMuch) => {
    await api.sql("delete from bin");
    await api.sql(native(`insert into bin (id, ${name}) values (1, ${start}), (2, ${start}), (3, ${start})`));
    const one = (by) => `updateBin(id: 1, increment: { ${name}: ${JSON.stringify(by)} }) { ${name} }`;
    const many = (by) =>
      `updateBinsWhere(where: { id: { gt: 1 } }, increment: { ${name}: ${JSON.stringify(by)} }) { nodes { ${name} } }`;
    const row = { [name]: sum };
    expect(await api.data(`mutation { ${one(amount)} ${many(amount)} }`)).toEqual({
      updateBin: row,
      updateBinsWhere: { nodes: [row, row] },
    });
    for (const write of [one, many])
      expect((await api.error(`mutation { ${write(tooMuch)} }`)).code).toBe("BAD_USER_INPUT");
    expect(await api.data(`{ bins { ${name} } }`)).toEqual({ bins: [row, row, row] });
  });
});

test("a bound that the character set lacks is not taken for a question mark", async () => {
  const api = await serve(
    native(`create table word (id int primary key, western varchar(9) character set latin1, narrow varchar(9) character set utf8mb3);
      insert into word values (1, 'ab', 'ab'), (2, 'b', 'b'), (3, null, null)`),
  );
  for (const name of ["western", "narrow"]) {
    expect(
      await api.data(`{
        above: words(where: { ${name}: { gt: "𠀀" } }) { id }
        prefixed: words(where: { ${name}: { between: { from: "A", to: "A𠀀" } } }) { id }
        others: words(where: { not: { ${name}: { lt: "a𠀀" } } }) { id }
      }`),
      name,
    ).toEqual({ above: [], prefixed: [{ id: 1 }], others: [{ id: 2 }] });
  }
});

test.each([
  ["latin1", "é".repeat(254)],
  ["gbk", "品".repeat(127)],
])("a text in %s does not lose the spaces that it has no room for", async (charset, text) => {
  const api = await serve(
    native(`create table memo (id int primary key, body tinytext character set ${charset})`),
  );
  const create = "mutation ($body: String) { createMemo(input: { id: 1, body: $body }) { body } }";
  expect(await api.error(create, { body: `${text}  ` })).toMatchObject({
    code: "BAD_USER_INPUT",
    fields: ["body"],
  });
  expect(await api.data(create, { body: `${text} ` })).toEqual({ createMemo: { body: `${text} ` } });
});

test.each([
  ["DAY", "2020-05-00", "2020-05-13"],
  ["WEEK", "2020-05-00", "2020-05-11"],
  ["MONTH", "2020-05-01"],
  ["QUARTER", "2020-04-01"],
  ["YEAR", "2020-01-01"],
])("a zero date is a group by itself in a %s bucket", async (unit, ...starts) => {
  const api = await serve(
    native(`set sql_mode = '';
      create table visit (id int primary key, day date not null, wall datetime(3) not null);
      insert into visit values (1, 0, 0), (2, '2020-05-00', '2020-05-00'), (3, '2020-05-13', '2020-05-13 10:00:00.5')`),
  );
  expect(
    await api.data(
      `{ visitsGrouped(by: [day, wall], bucket: { day: ${unit}, wall: ${unit} }) { key { day wall } } }`,
    ),
  ).toEqual({
    visitsGrouped: ["0000-00-00", ...starts].map((day) => ({ key: { day, wall: `${day}T00:00:00` } })),
  });
});
