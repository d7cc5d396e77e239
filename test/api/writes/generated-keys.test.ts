import { describe, expect, test } from "vitest";
import { serve } from "../../support/api.js";
import { needs } from "../../support/capabilities.js";
import { serveSeeded, stored, storedColumn } from "../../support/seeded.js";

const skipping = (type) =>
  `mutation ($rows: [${type}CreateInput!]!) { written: create${type}s(inputs: $rows, skipDuplicates: true) { affectedCount nodes { name } } }`;
const named = (...names) => ({ rows: names.map((name) => ({ name })) });

describe("a sequence that is behind the stored ids", needs("sequences"), () => {
  const api = serveSeeded(
    `create table fruit (id serial primary key, name text unique);
     create table herb (id int generated always as identity primary key, name text unique);
     create sequence nut_numbers; create table nut (id int primary key, name text unique)`,
    ["fruit", "herb", "nut"]
      .map((table) => `insert into ${table} overriding system value values (1, 'a'), (2, 'b'), (3, 'c');`)
      .join(""),
    { tables: { nut: { id: { sequence: "nut_numbers" } } } },
  );

  test.each([
    ["Fruit", "fruit_id_seq"],
    ["Herb", "herb_id_seq"],
    ["Nut", "nut_numbers"],
  ])("skips no new %s, and the error names the sequence", async (type, sequence) => {
    expect(await api.error(skipping(type), named("a", "d", "e", "f", "g"))).toMatchObject({
      code: "UNIQUE_VIOLATION",
      fields: ["id"],
      message: expect.stringContaining(`"${sequence}"`),
      hint: expect.stringContaining("setval"),
    });
    expect(await storedColumn(api, `select name from ${type} order by id`)).toEqual(["a", "b", "c"]);
  });

  test.each([
    'createFruit(input: { name: "d" })',
    'createFruits(inputs: [{ id: 9, name: "d" }, { name: "e" }])',
    'upsertFruit(on: [name], input: { name: "d" })',
  ])("is named by %s", async (field) => {
    const { message } = await api.error(`mutation { ${field} { __typename } }`);
    expect(message).toBe('The sequence "fruit_id_seq" gave a new Fruit the id that another already has.');
  });

  test("is not blamed for an id that the caller gave", async () => {
    const { message } = await api.error('mutation { createFruit(input: { id: 1, name: "d" }) { id } }');
    expect(message).toBe("Another Fruit already has this id.");
    const { written } = await api.data(skipping("Fruit"), {
      rows: [
        { id: 1, name: "d" },
        { id: 9, name: "e" },
      ],
    });
    expect(written).toEqual({ affectedCount: 1, nodes: [{ name: "e" }] });
  });
});

describe("skipDuplicates", () => {
  const api = serveSeeded(
    `create table badge (name varchar(9) primary key, code varchar(9) default 'same' unique);
     create table ticket (id varchar(9) primary key, name varchar(9) unique);
     create table label (id serial primary key, name varchar(9), kind int default 1, unique (name, kind))`,
    "insert into badge (name) values ('a'); insert into ticket values ('T-1', 'a'); insert into label (name) values ('a')",
    { tables: { ticket: { id: () => "T-1" } } },
  );

  test.each([
    ["a default", "Badge", { fields: ["code"] }],
    ["an id strategy", "Ticket", { fields: ["id"], message: expect.stringContaining("id strategy") }],
  ])("skips no row over a value from %s", async (_, type, details) => {
    const error = await api.error(skipping(type), named("a", "b"));
    expect(error).toMatchObject({ code: "UNIQUE_VIOLATION", index: 1, ...details });
    expect(await storedColumn(api, `select name from ${type.toLowerCase()}`)).toEqual(["a"]);
    expect((await api.data(skipping(type), named("a"))).written.affectedCount).toBe(0);
  });

  test("skips over a longer key of which the caller gave a part, and over repeats within the call", async () => {
    const { written } = await api.data(skipping("Label"), named("a", "b", "c", "b"));
    expect(written).toEqual({ affectedCount: 2, nodes: [{ name: "b" }, { name: "c" }] });
    expect(await storedColumn(api, "select name from label order by id")).toEqual(["a", "b", "c"]);
  });
});

test(
  "duplicates take no statements of their own beside a sound sequence",
  needs("sequences", "expression indexes"),
  async () => {
    const api = await serve(`create table plain (id serial primary key, name text unique);
    create table folded (id serial primary key, name text); create unique index on folded (lower(name));
    insert into plain (name) select 'n' || g from generate_series(1, 100) g; insert into folded (name) select name from plain`);
    for (const type of ["Plain", "Folded"]) {
      const statementsFor = async (count) => {
        const names = Array.from({ length: count }, (_, at) => [`n${at + 1}`, `new ${count} ${at}`]).flat();
        expect((await api.data(skipping(type), named(...names))).written.affectedCount).toBe(count);
        return api.statements.length;
      };
      expect(await statementsFor(100)).toBe(await statementsFor(2));
    }
  },
);

test(
  "skipDuplicates compares by the index's collation, not the column's",
  needs("a PostgreSQL server"),
  async () => {
    const api =
      await serve(`create collation caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
    create table tag (id serial primary key, name text collate caseless);
    create unique index on tag (name collate "C"); insert into tag (name) values ('a')`);
    const { written } = await api.data(skipping("Tag"), named("A", "a"));
    expect(written).toEqual({ affectedCount: 1, nodes: [{ name: "A" }] });
  },
);

describe("a soft delete that meets a deleted row in a unique key", () => {
  const table = `create table account (id int primary key, login varchar(9), deleted bigint not null default 0, unique (login, deleted));
    insert into account values (1, 'ann', 1), (2, 'ann', 0)`;

  test("gives the config that stores the key, and succeeds under it", async () => {
    const api = await serve(table);
    for (const field of ["deleteAccount(id: 2)", "deleteAccountsWhere(all: true)"]) {
      expect(await api.error(`mutation { ${field} { __typename } }`)).toMatchObject({
        code: "UNIQUE_VIOLATION",
        message: "This Account cannot be deleted: a deleted one has the same login.",
        hint: expect.stringContaining(
          'tables: { account: { softDelete: { column: "deleted", deleted: { from: "key" } } } }',
        ),
      });
    }
    const mended = await api.another({
      tables: { account: { softDelete: { column: "deleted", deleted: { from: "key" } } } },
    });
    await mended.data("mutation { deleteAccount(id: 2) { id } }");
    expect(await stored(api, "select id, deleted::int from account order by id")).toEqual([
      [1, 1],
      [2, 2],
    ]);
  });
});
