import { describe, expect, onTestFinished, test } from "vitest";
import { diagnose } from "../../src/advice/doctor.js";
import { DataSource } from "../../src/app/data-source.js";
import { byDatabase, needs } from "../support/capabilities.js";
import { createDatabase, native } from "../support/database.js";

async function examine(url, config = {}) {
  const dataSource = await DataSource.open({ ...config, database: { url }, log() {} });
  try {
    const catalog = await dataSource.readCatalog();
    const { engine, schema } = await dataSource.buildApi(catalog);
    return { problems: diagnose(engine.model, catalog, dataSource.database.dialect), schema };
  } finally {
    await dataSource.database.close();
  }
}

async function doctorOn(script, config) {
  const database = await createDatabase();
  onTestFinished(() => database.drop());
  await database.script(script);
  const found = async (check) =>
    (await examine(database.url, config)).problems.filter((each) => each.check === check);
  /** Runs the fixes, expects the problems to be gone, and gives what each was about. */
  async function mend(check) {
    const problems = await found(check);
    for (const { fix } of problems) await database.script(native(fix));
    expect(await found(check)).toEqual([]);
    return problems.map(({ message }) => /^.*?(?= (points|has|is|keeps) )/.exec(message)[0]);
  }
  return { database, found, mend };
}

describe("doctor's SQL runs", needs("a URL"), () => {
  test("an index for a foreign key", async () => {
    const { mend } = await doctorOn(`create table parent (id int primary key);
      create table "the child" (id int primary key, a int references parent (id), b int references parent (id));
      create index "the child_a_idx" on "the child" (b)`);
    // InnoDB indexes every foreign key itself.
    expect(await mend("missing-index")).toEqual(byDatabase({ mysql: [], other: ["the child(a)"] }));
  });

  test("an index for a tree that has no foreign key, but not for a view", async () => {
    const parentIn = (table) => ({ relations: { parent: { table, on: { up: "id" } } } });
    const { mend } = await doctorOn(
      "create table menu (id int primary key, up int); create view shown as select id, up from menu",
      { tables: { menu: parentIn("menu"), shown: { key: ["id"], ...parentIn("shown") } } },
    );
    expect(await mend("missing-index")).toEqual(["menu(up)"]);
  });

  test("a key for a table that has none", async () => {
    const { database, found, mend } = await doctorOn(
      "create table log (id int); insert into log values (7), (7)",
    );
    await byDatabase({
      sqlite: async () =>
        expect(await found("no-key")).toMatchObject([{ fix: expect.stringContaining("key: [") }]),
      async other() {
        expect(await mend("no-key")).toEqual(["log"]);
        expect(await database.sql("select row_id::int as n from log order by 1")).toEqual([
          { n: 1 },
          { n: 2 },
        ]);
      },
    })();
  });

  test.each([
    ["deleted_at timestamptz", "null", "'2024-01-01 00:00:00'", undefined],
    ["deleted boolean not null", "false", "true", undefined],
    ["deleted boolean", "null", "true", undefined],
    ["state varchar(9)", "null", "'it''s off'", { column: "state", live: "on", deleted: "it's off" }],
  ])("unique keys over the rows that %s leaves live", async (marker, live, deleted, softDelete) => {
    const { database, mend } = await doctorOn(
      `create table product (id int primary key, sku varchar(9) not null, code int, ${marker});
      create unique index one_sku on product (sku); create unique index one_code on product (code)`,
      { tables: { product: { softDelete } } },
    );
    expect((await mend("blocked-unique")).sort()).toEqual(["product(code)", "product(sku)"]);
    const insert = (id, value) =>
      database.sql(`insert into product (id, sku, ${marker.split(" ")[0]}) values (${id}, 'a', ${value})`);
    for (const [id, value] of [deleted, deleted, live].entries()) await insert(id, value);
    await expect(insert(9, live)).rejects.toThrow(/unique|duplicate/i);
  });

  const own = {
    sqlite() {
      test("a write-ahead log", async () => {
        const { mend } = await doctorOn(
          native("pragma journal_mode = delete; create table note (id integer primary key)"),
        );
        expect(await mend("rollback-journal")).toEqual(["The database"]);
      });

      test("a UNIQUE that cannot be dropped is said to be so", async () => {
        const { found } = await doctorOn(
          "create table tag (id int primary key, name text unique, deleted_at timestamptz)",
        );
        const [{ message, fix }] = await found("blocked-unique");
        expect(message).toContain("SQLite cannot drop a constraint");
        expect(fix).toBe('CREATE UNIQUE INDEX "tag_name_live" ON "tag" ("name") WHERE "deleted_at" IS NULL;');
      });
    },
    mysql() {
      test("transactions for a table that has none", async () => {
        const { mend } = await doctorOn(native("create table note (id int primary key) engine = MyISAM"));
        expect(await mend("no-transactions")).toEqual(["note"]);
      });

      test("an account that is locked until it has a password, and then gets the same fields", async () => {
        const { database, found } = await doctorOn(
          native(`create table note (id int auto_increment primary key, title text not null);
            create trigger titled before insert on note for each row set new.title = 'new'`),
        );
        const [{ fix }] = await found("superuser");
        await database.script(native(fix));
        onTestFinished(() => database.script(native("drop user rowgate")));
        const as = (login) => database.url.replace(/\/\/.*@/, `//${login}@`);
        await expect(examine(as("rowgate"))).rejects.toThrow(/locked/i);
        await database.script(native("alter user rowgate identified by 'plain' account unlock"));
        const [plain, mighty] = [await examine(as("rowgate:plain")), await examine(database.url)];
        expect(plain.problems).toEqual([]);
        const mutations = ({ schema }) => Object.keys(schema.getMutationType().getFields());
        expect(mutations(plain)).toEqual(mutations(mighty));
        expect(String(plain.schema.getType("NoteCreateInput").getFields().title.type)).toBe("String");
      });
    },
    // The rest of PostgreSQL's advice is tried in test/tools.
    other() {},
  };
  byDatabase(own)();
});
