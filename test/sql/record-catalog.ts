// Records one database's catalog for snapshots.test.ts. Run it after changing the tables below or the shape of
// the catalog. It starts a throwaway server, as the tests do:
//
//   TEST_TARGET=postgres npx jiti test/sql/record-catalog.ts     (or mysql, mariadb, sqlite)
import { writeFileSync } from "node:fs";
import { openDatabase } from "../../src/dialects/open.js";
import startServer from "../support/global-setup.js";

const target = process.env.TEST_TARGET;

const tables = `
  create table author (id serial primary key, name varchar(100) not null unique);
  create table book (
    id serial primary key,
    author_id int not null references author (id),
    title varchar(200) not null,
    pages int,
    price numeric(10, 2),
    in_print boolean,
    published_at timestamptz,
    details jsonb
    ${target === "postgres" ? ", keywords text[], document tsvector" : ""}
  );
  create index book_author on book (author_id);
  create table tag (id serial primary key, label varchar(50) not null);
  create table book_tag (
    book_id int not null references book (id),
    tag_id int not null references tag (id),
    primary key (book_id, tag_id)
  );
  create table note (
    id serial primary key,
    body varchar(200) not null,
    version int not null default 1,
    deleted_at timestamptz
  );`;

let serverUrl = "";
const stopServer = await startServer({
  name: target,
  config: { env: { TEST_TARGET: target } },
  provide(_, url) {
    serverUrl = url;
  },
});
const driver = await import(`../support/databases/${target === "mariadb" ? "mysql" : target}.ts`);
const { url, script } = await driver.create(serverUrl, "bookshop");
await script(tables);

const database = await openDatabase(url, { poolSize: 1, statementTimeoutMs: 60_000 }, () => {});
const catalog = await database.introspect([database.defaultSchema ?? "public"], []);
const { tables: recorded, ...rest } = catalog;
// The first line holds the catalog's own facts, and each later line holds one table.
const lines = [{ ...rest, serverZone: { name: "UTC", utc: true } }, ...recorded];
writeFileSync(
  new URL(`catalogs/${target}.jsonl`, import.meta.url),
  lines.map((line) => `${JSON.stringify(line)}\n`).join(""),
);
await database.close();
await stopServer();
process.exit();
