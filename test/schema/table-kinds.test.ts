import { describe, expect, test } from "vitest";
import { serve } from "../support/api.js";
import { byDatabase, needs, skipWithout } from "../support/capabilities.js";
import { fieldNames, fieldTypes, reportLine } from "./shape.js";

const notes =
  "create table note (id int primary key, body text not null); insert into note values (1, 'a'), (2, 'b');";
const about = (api, root, pattern) => fieldNames(api, root).filter((name) => pattern.test(name));

describe("views", () => {
  test.each(["view", "materialized view"])("a %s is read-only, with nullable fields", async (kind) => {
    skipWithout(kind !== "view" && "materialized views");
    const api = await serve(`${notes} create ${kind} digest as select * from note`);
    expect(
      await api.data("{ digests(where: { id: { gt: 1 } }) { body } digestsPage { totalCount } }"),
    ).toEqual({ digests: [{ body: "b" }], digestsPage: { totalCount: 2 } });
    expect(fieldTypes(api, "Digest")).toEqual({ id: "Int", body: "String" });
    expect(about(api, "Mutation", /Digest/)).toEqual([]);
  });

  test("a database of views alone has no mutations", async () => {
    const api = await serve("create view answer as select 'yes' as n");
    expect(api.gateway.schema.getMutationType()).toBeFalsy();
    expect(await api.data("{ answers { n } }")).toEqual({ answers: [{ n: "yes" }] });
  });

  test(
    "an unpopulated materialized view says what to do, and serves once refreshed",
    needs("materialized views"),
    async () => {
      const api = await serve(`${notes} create materialized view digest as select * from note with no data`);
      expect(reportLine(api, /REFRESH/)).toContain("digest");
      const { message, hint } = await api.error("{ digests { id } }");
      expect(`${message} ${hint}`).toMatch(/refresh/i);
      await api.sql("refresh materialized view digest");
      expect(await api.data("{ digestsAggregate { count } }")).toEqual({ digestsAggregate: { count: 2 } });
    },
  );
});

describe("partitioned tables", needs("partitions"), () => {
  const sales = `
    create table sale (id int, yr int, primary key (id, yr)) partition by list (yr);
    create table sale_23 partition of sale for values in (2023);
    create table sale_24 partition of sale for values in (2024);
    create table refund (id int primary key, sale_id int, yr int, foreign key (sale_id, yr) references sale);
    insert into sale values (1,2023),(1,2024); insert into refund values (7,1,2024);`;

  test("are one type, with one relation for each declared key", async () => {
    const api = await serve(sales);
    expect(about(api, "Query", /2[34]/)).toEqual([]);
    expect(reportLine(api, /partition/)).toContain("sale_23, sale_24");
    const relations = Object.entries(fieldTypes(api, "Refund")).filter(([, type]) => type.startsWith("Sale"));
    expect(relations).toHaveLength(1);
    expect(
      await api.data(`{ salesAggregate { count } refund(id: 7) { sale: ${relations[0][0]} { id yr } } }`),
    ).toEqual({
      salesAggregate: { count: 2 },
      refund: { sale: { id: 1, yr: 2024 } },
    });
  });

  test.each([
    "deleteSale(id: 1, yr: 2023) { id }",
    "deleteSalesWhere(where: { yr: { eq: 2023 } }) { affectedCount }",
  ])("%s spares the row at the same place in another partition", async (write) => {
    const api = await serve(sales);
    await api.data(`mutation { ${write} }`);
    expect(await api.sql("select * from sale")).toEqual([{ id: 1, yr: 2024 }]);
  });

  test("an update can move a row to another partition, but not to none", async () => {
    const api = await serve(sales);
    const move = (yr) => `mutation { updateSale(id: 1, yr: 2023, input: { id: 2, yr: ${yr} }) { id yr } }`;
    expect(await api.error(move(1999))).toMatchObject({ code: "CHECK_VIOLATION" });
    expect(await api.data(move(2024))).toEqual({ updateSale: { id: 2, yr: 2024 } });
    expect(await api.sql("select id from sale_24 order by id")).toEqual([{ id: 1 }, { id: 2 }]);
  });

  test("a foreign key on a partition, at any depth and in any schema, counts for the parent as nullable", async () => {
    const api = await serve(`${notes} create schema archive;
      create table payment (id int not null, note_id int not null) partition by range (id);
      create table payment_low partition of payment for values from (0) to (10) partition by range (id);
      create table archive.payment_lowest partition of payment_low (foreign key (note_id) references note) for values from (0) to (10);
      create table payment_rest partition of payment default;
      insert into payment values (1, 1), (11, 99)`);
    expect(
      await api.data("{ payments(orderBy: [{ id: ASC }]) { note { id } } note(id: 1) { payments { id } } }"),
    ).toEqual({
      payments: [{ note: { id: 1 } }, { note: null }],
      note: { payments: [{ id: 1 }] },
    });
  });

  test("with no key, a filtered write reaches only the matching rows", async () => {
    const api = await serve(`
      create table hit (yr int, n int) partition by list (yr);
      create table hit_a partition of hit for values in (1); create table hit_b partition of hit for values in (2);
      insert into hit values (1, 0), (2, 0)`);
    await api.data(
      "mutation { updateHitsWhere(where: { yr: { eq: 1 } }, input: { n: 5 }) { affectedCount } }",
    );
    expect(await api.sql("select n from hit order by yr")).toEqual([{ n: 5 }, { n: 0 }]);
  });
});

test(
  "a filtered write on an inheritance parent spares a child's row with the same key",
  needs("inherited tables"),
  async () => {
    const api = await serve(
      `${notes} create table old_note () inherits (note); insert into old_note values (1, 'old')`,
    );
    await api.data('mutation { deleteNotesWhere(where: { body: { eq: "a" } }) { affectedCount } }');
    expect(await api.sql("select body from note order by 1")).toEqual([{ body: "b" }, { body: "old" }]);
  },
);

describe("foreign tables", needs("foreign tables"), () => {
  test("are read and written, and their NOT NULL is not taken on trust", async () => {
    const api = await serve((database) => {
      const { hostname, port, username, password } = new URL(database.url);
      return database.script(`
        create extension postgres_fdw; create schema far;
        create table far.note (id int primary key, body text); insert into far.note values (1, null), (2, 'b');
        create server here foreign data wrapper postgres_fdw options (host '${hostname}', port '${port}', dbname '${database.name}');
        create user mapping for current_user server here options (user '${username}', password '${password}');
        create foreign table note (id int not null, body text not null) server here options (schema_name 'far')`);
    });
    expect(await api.data("{ notes(orderBy: [{ id: ASC }]) { body } }")).toEqual({
      notes: [{ body: null }, { body: "b" }],
    });
    await api.data(`mutation {
      createNotes(inputs: [{ id: 3, body: "c" }, { id: 4, body: "d" }]) { affectedCount }
      updateNotesWhere(where: { id: { eq: 1 } }, input: { body: "a" }) { nodes { id } }
      deleteNotesWhere(where: { id: { eq: 2 } }) { nodes { id } }
    }`);
    expect(await api.sql("select body from far.note order by id")).toEqual([
      { body: "a" },
      { body: "c" },
      { body: "d" },
    ]);
  });

  test("that cannot be written offer no mutations", async () => {
    const api =
      await serve(`${notes} create extension file_fdw; create server files foreign data wrapper file_fdw;
      create foreign table release (major int) server files options (filename 'PG_VERSION')`);
    const [{ major }] = await api.sql("select current_setting('server_version_num')::int / 10000 as major");
    expect(await api.data("{ releases { major } }")).toEqual({ releases: [{ major }] });
    expect(about(api, "Mutation", /Release/)).toEqual([]);
  });
});

describe("skipped tables", () => {
  test("migration bookkeeping and tables with no columns are skipped and reported", async () => {
    const names = [
      "flyway_schema_history",
      "schema_migrations",
      "_prisma_migrations",
      "SequelizeMeta",
      "__drizzle_migrations",
    ];
    const bare = byDatabase({ postgres: ["bare"], other: [] });
    const api = await serve(
      `${notes} ${names.map((name) => `create table "${name}" (id int primary key);`).join("")} ${bare.map((name) => `create table ${name} ()`)}`,
    );
    expect(about(api, "Query", /^(?!no[dt]e)/)).toEqual([]);
    for (const name of [...names, ...bare]) expect(reportLine(api, /^Skipped/)).toContain(name);
  });

  test("a table called migrations is kept unless it has a migration tool's columns", async () => {
    const api = await serve("create table migrations (id int primary key, species text)");
    expect(await api.data("{ migrations { species } }")).toEqual({ migrations: [] });
  });

  test("an extension's tables and views are skipped and reported", needs("a PostgreSQL server"), async () => {
    const api = await serve(
      `${notes} create extension pg_buffercache; create table grid (id int); alter extension pg_buffercache add table grid`,
    );
    expect(about(api, "Query", /^(?!no[dt]e)/)).toEqual([]);
    expect(reportLine(api, /extension/)).toContain("grid, pg_buffercache");
  });
});
