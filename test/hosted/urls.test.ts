import { describe, expect, test } from "vitest";
import { parseUrl, withUrlOptions } from "../../src/dialects/postgres/driver/url.js";
import { databaseWith, notes, whileLocked } from "../server/notes.js";
import { needs } from "../support/capabilities.js";
import { codeOf, open } from "./setup.js";

describe("a URL as it is pasted", needs("a PostgreSQL server"), () => {
  test("from Prisma, libpq or JDBC connects, and keeps text intact", async () => {
    const database = await databaseWith();
    const { host, pathname, username, password } = new URL(database.url);
    const urls = [
      "schema=public&connection_limit=5&pool_timeout=2&sslaccept=accept_invalid_certs&statement_cache_size=0",
      "keepalives=1&keepalives_idle=30&keepalives_count=3&gssencmode=disable&target_session_attrs=any&connect_timeout=5",
      "client_encoding=LATIN1",
      "options=-c%20client_encoding%3DLATIN1",
      "sslmode=disable&supa=base-pooler.x&pgbouncer=true",
    ].map((query) => `${database.url}?${query}`);
    urls.push(
      `jdbc:postgresql://${host}${pathname}?user=${username}&password=${password}&useSSL=false&serverTimezone=UTC&currentSchema=public&reWriteBatchedInserts=true&ApplicationName=shop`,
    );
    for (const [at, url] of urls.entries()) {
      const { send } = await open(url);
      const created = await send(`mutation { createNote(input: { id: ${at + 2}, body: "é☃" }) { body } }`);
      expect(created, url).toEqual({ data: { createNote: { body: "é☃" } } });
    }
    expect(await database.sql("select distinct body from note where id > 1")).toEqual([{ body: "é☃" }]);
  });

  test.each(["schema=Depot", "currentSchema=%22Depot%22,public"])(
    "with %s serves that schema",
    async (query) => {
      const { url } = await databaseWith(`${notes} create schema "Depot";
      create view "Depot".place as select current_schema()::text as name`);
      const { send } = await open(`${url}?${query}`);
      expect(await send("{ places { name } }")).toEqual({ data: { places: [{ name: "Depot" }] } });
      const configured = await open(`${url}?${query}`, { database: { schemas: ["public"] } });
      expect(await configured.send("{ notes { id } }")).toEqual({ data: { notes: [{ id: 1 }] } });
      expect(configured.lines.join()).toContain('the URL names the schema "Depot"');
    },
  );

  test("with connection_limit and pool_timeout sizes the pool", async () => {
    const database = await databaseWith();
    const { send } = await open(`${database.url}?connection_limit=1&pool_timeout=1`);
    await whileLocked(database, "lock table note", async (stuck) => {
      send("{ notes { id } }");
      await stuck();
      expect(codeOf(await send("mutation { deleteNote(id: 1) { id } }"))).toBe("UNAVAILABLE");
    });
  });

  test("with a parameter that nobody knows names it", async () => {
    await expect(open(`${(await databaseWith()).url}?colour=red`)).rejects.toThrow(
      /"colour".*remove it from the URL/,
    );
  });
});

test.each([
  ["gssencmode=require", "sslmode=verify-full"],
  ["readOnly=true", "--read-only"],
  ["passfile=x", "PGPASSFILE"],
  ["load_balance_hosts=random", "database.replicas"],
  ["connection_limit=many", "connection_limit to something other than a whole number"],
  ["pgbouncer=maybe", "neither true nor false"],
  ["sslaccept=strikt", "strict or accept_invalid_certs"],
  ["datestyle=German", "Remove it"],
])("%s is refused with what to do", (query, advice) => {
  expect(() => parseUrl(`postgres://localhost/shop?${query}`)).toThrow(advice);
});

test("a socket timeout can only shorten the statement timeout", () => {
  const timeoutWith = (query) =>
    withUrlOptions({ poolSize: 1, statementTimeoutMs: 5000 }, parseUrl(`postgres://localhost/shop?${query}`))
      .statementTimeoutMs;
  expect(["socket_timeout=2", "socketTimeout=9", "socketTimeout=0"].map(timeoutWith)).toEqual([
    2000, 5000, 5000,
  ]);
});
