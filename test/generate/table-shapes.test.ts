import { beforeAll, describe, expect, test } from "vitest";
import { scratchFolder, withLibraries } from "../client/sdk.js";
import { serveShared } from "../support/api.js";
import { noServer } from "../support/database.js";
import { expectMethodForEveryField, followRelations, generateIn, openDrizzle } from "./tables.js";

const script = `
  create schema depot;
  create type depot.grade as enum ('a', 'b');
  create table account (id bigint generated always as identity primary key, parent_id bigint references account);
  create table profile (account_id bigint primary key references account, photo bytea, address inet);
  create table depot.bin (line int, place int, grades depot.grade[], primary key (line, place));
  create table stock (
    id serial primary key, line int, place int, amount int, doubled int generated always as (amount * 2) stored,
    changed timestamptz not null default '2024-01-01 00:00:00.123456Z', foreign key (line, place) references depot.bin
  );
  insert into account (parent_id) values (null), (1);
  insert into profile values (2, '\\x01ff', '10.0.0.1');
  insert into depot.bin values (1, 1, '{a}'), (1, 2, '{b,a}');
  insert into stock (line, place, amount) values (1, 2, 4);`;

const config = {
  database: { schemas: ["public", "depot"] },
  tables: { stock: { name: "Holding", version: "changed" }, profile: { operations: ["read"] } },
};

describe.skipIf(noServer)("tables that are configured, in another schema or linked in other ways", () => {
  const api = serveShared(script, config);
  const folder = scratchFolder();
  beforeAll(async () => {
    folder.write({ "rowgate.config.json": JSON.stringify(config) });
    await generateIn(folder, "--db", api.database.url, "--out", "api");
  });

  test("every file compiles", async () => {
    expect(await folder.compile(["api"], withLibraries)).toBe("");
  });

  test("the client follows the config, and modifies a row whose version is a time", async () => {
    const { createClient } = await import(folder.path("api/client.ts"));
    await expectMethodForEveryField(createClient, api.gateway.schema);
    const client = createClient({ url: "/graphql", fetch: api.gateway.fetch });
    expect(client.profile.create).toBeUndefined();
    expect(await client.depotBin.byKey({ line: 1, place: 2 })).toEqual({
      line: 1,
      place: 2,
      grades: ["B", "A"],
    });
    await client.holding.modify({ id: 1 }, ({ amount }) => ({ amount: amount + 1 }));
    expect(await api.sql("select doubled from stock")).toEqual([{ doubled: 10 }]);
  });

  test("Drizzle follows self-links, one-to-one links and composite keys", async () => {
    const { db, tables } = await openDrizzle(folder, api);
    expect(await followRelations(db)).toHaveLength(6);
    const linked = { parent: true, accountsByParent: true, profile: { columns: { address: true } } };
    expect(await db.query.accounts.findMany({ with: linked, orderBy: tables.accounts.id })).toMatchObject([
      { id: 1n, parent: null, accountsByParent: [{ id: 2n }], profile: null },
      { id: 2n, parent: { id: 1n }, accountsByParent: [], profile: { address: "10.0.0.1" } },
    ]);
    expect(await db.query.holdings.findFirst({ with: { depotBinByLineAndPlace: true } })).toMatchObject({
      depotBinByLineAndPlace: { grades: ["b", "a"] },
    });
    expect([...(await db.select().from(tables.profiles))[0].photo]).toEqual([1, 255]);
  });
});
