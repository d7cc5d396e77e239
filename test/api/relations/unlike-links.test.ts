import { describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { byDatabase, needs } from "../../support/capabilities.js";
import { attempt, mutate, relatedIds, stored } from "./stored.js";

describe("a link between columns of unlike types", needs("PostgreSQL's own types"), () => {
  // The parent's type, the child's, a key with what the child must store, and a key that the child cannot hold.
  const pairs = [
    ["char(4)", "text", "ab", "ab"],
    ["char(4)", "varchar(2)", "ab", "ab", "abc"],
    ["varchar(4)", "text", "ab ", "ab "],
    ["text", "char(4)", "ab", "ab", "ab "],
    ["numeric(6, 2)", "int", "1", "1", "1.4"],
    ["numeric(6, 3)", "numeric(6, 2)", "1.01", "1.01", "1.005"],
    ["timestamp", "date", "2024-01-01", "2024-01-01", "2024-01-01 10:00"],
  ].map(([parent, child, key, link, misfit], at) => ({ parent, child, key, link, misfit, at }));
  const api = serveShared(
    pairs
      .map(
        ({ parent, child, key, misfit, at }) => `
    create table t${at}_sku (id int primary key, code ${parent} unique);
    create table t${at}_box (id int primary key, t${at}_sku_id ${child} references t${at}_sku (code));
    create table t${at}_shop (id int primary key);
    create table t${at}_shop_sku (shop_id int references t${at}_shop, sku_id ${child} references t${at}_sku (code), primary key (shop_id, sku_id));
    insert into t${at}_sku values (1, '${key}')${misfit ? `, (2, '${misfit}')` : ""};
    insert into t${at}_box values (1, null), (2, null); insert into t${at}_shop values (1);`,
      )
      .join(""),
  );
  const linking = (at, id) => [
    `updateT${at}Box(id: 1, input: { t${at}Sku: { connect: { id: ${id} } } })`,
    `updateT${at}Sku(id: ${id}, input: { t${at}Boxes: { connect: [{ id: 2 }] } })`,
    `updateT${at}Sku(id: ${id}, input: { t${at}Boxes: { create: [{ id: ${2 + id} }] } })`,
    `updateT${at}Shop(id: 1, input: { t${at}Skus: { connect: [{ id: ${id} }] } })`,
  ];

  test.each(pairs)(
    "from $child to $parent is the row that was named, or an error",
    async ({ at, link, misfit }) => {
      for (const field of linking(at, 1)) await mutate(api, field);
      for (const field of misfit ? linking(at, 2) : [])
        expect(await attempt(api, field)).toBe("BAD_USER_INPUT");

      expect(await stored(api, `select t${at}_sku_id::text from t${at}_box`)).toEqual([
        [link],
        [link],
        [link],
      ]);
      expect(await stored(api, `select sku_id::text from t${at}_shop_sku`)).toEqual([[link]]);
      expect(await relatedIds(api, `t${at}Boxes`, `t${at}Sku`)).toEqual({ 1: 1, 2: 1, 3: 1 });

      await mutate(
        api,
        `updateT${at}Sku(id: 1, input: { t${at}Boxes: { set: [{ id: 2 }] }, t${at}Shops: { set: [] } })`,
      );
      expect(await relatedIds(api, `t${at}Boxes`, `t${at}Sku`)).toEqual({ 1: null, 2: 1, 3: null });
      expect(await stored(api, `select 1 from t${at}_shop_sku`)).toEqual([]);
    },
  );
});

describe("a link to a key that ignores case, from a column that does not", needs("a URL"), () => {
  const [prelude, blind, exact] = byDatabase({
    postgres: [
      "create collation blind (provider = icu, locale = 'und-u-ks-level2', deterministic = false);",
      "text collate blind",
      "text",
    ],
    mysql: ["", "varchar(9)", "varchar(9) collate utf8mb4_bin"],
    sqlite: ["", "text collate nocase", "text"],
  });
  const toPerson = { table: "person", on: { owner: "name" }, reverse: "pets" };
  const through = { table: "member", from: { id: "club_id" }, to: { person_name: "name" } };
  const api = serveShared(
    `${prelude} create table person (id int primary key, name ${blind} not null unique, deleted_at timestamptz);
    create table pet (id int primary key, owner ${exact}, deleted_at timestamptz);
    create table club (id int primary key);
    create table member (club_id int, person_name ${exact}, primary key (club_id, person_name));
    insert into person values (1, 'Ann', null), (2, 'Bob', null); insert into club values (1);
    insert into pet values (1, 'ANN', null), (2, 'ann', null), (3, 'BOB', null);
    insert into member values (1, 'ANN'), (1, 'ann'), (1, 'BOB')`,
    {
      tables: {
        person: { softDelete: { column: "deleted_at", cascade: ["pets"] } },
        pet: { relations: { person: toPerson } },
        club: { relations: { people: { table: "person", through } } },
      },
    },
  );

  test("nested writes and cascades reach the rows that a read shows", async () => {
    expect(await relatedIds(api, "people", "pets")).toEqual({ 1: [1, 2], 2: [3] });
    await mutate(api, "updatePerson(id: 1, input: { pets: { disconnect: [{ id: 2 }] } })");
    await mutate(api, "updatePerson(id: 1, input: { pets: { set: [] } })");
    await mutate(api, "updateClub(id: 1, input: { people: { set: [{ id: 2 }] } })");
    expect(await stored(api, "select owner from pet order by id")).toEqual([[null], [null], ["BOB"]]);
    expect(await stored(api, "select person_name from member")).toEqual([["BOB"]]);

    await mutate(api, "deletePerson(id: 2)");
    expect(await stored(api, "select id from pet where deleted_at is not null")).toEqual([[3]]);
  });
});
