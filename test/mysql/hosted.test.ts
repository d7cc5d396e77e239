import { execFile } from "node:child_process";
import { rmSync } from "node:fs";
import { promisify } from "node:util";
import { createConnection } from "mysql2/promise";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { createGateway } from "../../src/app/gateway.js";
import { openDatabase } from "../../src/dialects/open.js";
import { needs, target } from "../support/capabilities.js";
import { makeCertificates } from "../support/certificates.js";
import { startMysqlServer } from "../support/mysql-server.js";
import { findMysqlClient, password, serverHome } from "../support/programs.js";
import { startProxy } from "../support/proxy.js";

const tables = `create database shop; use shop;
  create table author (id int primary key);
  create table book (id int primary key, author_id int, foreign key (author_id) references author (id));
  create table loan (id int primary key, book_id int, author_id int,
    foreign key (author_id) references author (id), foreign key (book_id) references book (id));
  insert into author values (1); insert into book values (1, 1);
  create user app@'127.0.0.1' identified by '${password}';
  create user tls@'127.0.0.1' identified by '${password}' require ssl;
  create user x509@'127.0.0.1' identified by '${password}' require x509;
  grant select, insert, update, delete on shop.* to app@'127.0.0.1', tls@'127.0.0.1', x509@'127.0.0.1'`;

/** `secure` offers TLS, and `plain` does not. */
const servers = {};
let folder = "";
let certificates: ReturnType<typeof makeCertificates>;

async function start(flags) {
  const server = await startMysqlServer(target, ["--max-allowed-packet=128M", ...flags]);
  const admin = await createConnection({
    uri: server.url,
    multipleStatements: true,
    allowPublicKeyRetrieval: true,
  });
  await admin.query(tables);
  const url = `${server.url.replace("tester", "app")}shop`;
  return { ...server, url, admin, sql: async (text) => (await admin.query(text))[0] };
}

beforeAll(async () => {
  folder = serverHome("certificates").home;
  certificates = makeCertificates(folder);
  const { authority, server } = certificates;
  servers.secure = await start([
    `--ssl-ca=${authority.cert}`,
    `--ssl-cert=${server.cert}`,
    `--ssl-key=${server.key}`,
  ]);
  servers.plain = await start([target === "mysql" ? "--tls-version=" : "--skip-ssl"]);
});

afterAll(() => {
  for (const { admin, remove } of Object.values(servers)) {
    admin.destroy();
    remove();
  }
  rmSync(folder, { recursive: true, force: true });
});

/** The driver alone, with the lines that it has logged. */
async function connect(url, options = {}) {
  const lines = [];
  const log = ({ message }) => lines.push(message);
  const database = await openDatabase(url, { poolSize: 3, statementTimeoutMs: 30_000, log, ...options }, log);
  onTestFinished(() => database.close());
  return { database, lines, row: async (text) => (await database.run(text, []))[0] };
}

async function serve(url) {
  const lines = [];
  const gateway = await createGateway({ log: ({ message }) => lines.push(message ?? ""), database: { url } });
  onTestFinished(() => gateway.close());
  async function send(query) {
    const init = {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify({ query }),
    };
    const { data, errors } = await (await gateway.fetch("/graphql", init)).json();
    return errors ? { message: errors[0].message, ...errors[0].extensions } : data;
  }
  return { send, lines };
}

const having = (lines, pattern) => lines.filter((line) => pattern.test(line));
const codeOf = (promise) =>
  promise.then(
    () => "ok",
    ({ code }) => code,
  );

describe("TLS", () => {
  const cipher = "show session status like 'Ssl_cipher'";
  const cases = () => {
    const [ca, other] = [certificates.authority.cert, certificates.otherAuthority.cert];
    const client = { "ssl-cert": certificates.client.cert, "ssl-key": certificates.client.key };
    return [
      ["secure", "app@localhost", {}, "encrypted"],
      ["plain", "app@localhost", { "get-server-public-key": "true" }, "plain"],
      ["secure", "tls@localhost", {}, "encrypted"],
      ["secure", "tls@localhost", { "ssl-mode": "DISABLED" }, "refused"],
      ["secure", "app@localhost", { "ssl-mode": "DISABLED", "get-server-public-key": "true" }, "plain"],
      ["secure", "app@localhost", { "ssl-mode": "PREFERRED", "ssl-ca": other }, "encrypted"],
      ["secure", "app@localhost", { "ssl-mode": "REQUIRED" }, "encrypted"],
      ["plain", "app@localhost", { "ssl-mode": "REQUIRED" }, "refused"],
      ["secure", "app@localhost", { "ssl-mode": "VERIFY_CA" }, "refused"],
      ["secure", "app@127.0.0.1", { "ssl-mode": "VERIFY_CA", "ssl-ca": ca }, "encrypted"],
      ["secure", "app@localhost", { "ssl-mode": "VERIFY_CA", "ssl-ca": other }, "refused"],
      ["secure", "app@localhost", { "ssl-mode": "VERIFY_IDENTITY", "ssl-ca": ca }, "encrypted"],
      ["secure", "app@127.1", { "ssl-mode": "VERIFY_IDENTITY", "ssl-ca": ca }, "refused"],
      ["secure", "app@localhost", { "ssl-mode": "VERIFY_IDENTITY" }, "refused"],
      ["secure", "app@localhost", { "ssl-mode": "VERIFY_FULL" }, "refused"],
      ["secure", "app@localhost", { "ssl-ca": other }, "refused"],
      ["secure", "x509@localhost", { "ssl-mode": "REQUIRED" }, "refused"],
      ["secure", "x509@localhost", { "ssl-ca": ca, ...client }, "encrypted"],
    ];
  };

  async function expectOutcomes(cipherOf) {
    const found = [];
    for (const [server, login, options] of cases()) {
      const [user, host] = login.split("@");
      const outcome = await cipherOf({ user, host, port: new URL(servers[server].url).port }, options).then(
        (name) => (name ? "encrypted" : "plain"),
        () => "refused",
      );
      found.push([server, login, options, outcome]);
    }
    expect(found).toEqual(cases());
  }

  test("each mode connects, encrypts and verifies as it says", () =>
    expectOutcomes(async ({ user, host, port }, options) => {
      const { row } = await connect(
        `mysql://${user}:${password}@${host}:${port}/shop?${new URLSearchParams(options)}`,
      );
      return (await row(cipher))[1];
    }));

  test("MySQL's client does the same", needs("MySQL's client"), () =>
    expectOutcomes(async (login, options) => {
      const flags = Object.entries({ ...login, password, protocol: "tcp", execute: cipher, ...options }).map(
        ([name, value]) => `--${name}=${value}`,
      );
      const { stdout } = await promisify(execFile)(findMysqlClient(), ["--no-defaults", "-N", ...flags]);
      return stdout.split("\t")[1].trim();
    }),
  );

  test("the default login works when the server has forgotten the account's earlier ones", async () => {
    await servers.secure.sql("flush privileges");
    // This spelling is not recognised as loopback, so the server's public key is not requested.
    const { row } = await connect(servers.secure.url.replace("127.0.0.1", "127.1"));
    expect(await row("select 1")).toEqual(["1"]);
  });

  test("a server without TLS can be replaced by one that requires it", async () => {
    await servers.plain.sql("alter user tls@'127.0.0.1' require none");
    const proxy = await startProxy(servers.plain.url.replace("app", "tls"));
    const { row } = await connect(`jdbc:${proxy.url}`);
    proxy.switchTo(servers.secure.url);
    expect((await row(cipher))[1]).not.toBe("");
  });
});

describe("session settings", () => {
  /** A proxy that answers the statements that match without running them. */
  const ignoring = (pattern) =>
    startProxy(`${servers.plain.url}?ssl-mode=DISABLED`, {
      rewrite: () => (chunk) => {
        if (pattern.test(chunk.toString("latin1")))
          chunk.fill(" ", chunk.indexOf("set ")).write("do 1", chunk.length - 4);
        return chunk;
      },
    });

  test("they are sent one by one to a proxy that ignores several in a statement", async () => {
    const { row, lines } = await connect((await ignoring(/set names .*, sql_mode/)).url, { readOnly: true });
    expect(await row("select @@sql_mode, @@lock_wait_timeout, @@collation_connection")).toEqual([
      expect.stringContaining("STRICT_ALL_TABLES"),
      "30",
      "utf8mb4_unicode_520_ci",
    ]);
    expect(lines).toEqual([]);
  });

  test.each(["sql_mode", "time_zone"])("start-up stops if %s never arrives", async (name) => {
    const proxy = await ignoring(new RegExp(`set .*${name} = `));
    await expect(serve(proxy.url)).rejects.toThrow(`does not keep its ${name}`);
  });

  test("a time limit that never arrives is logged, and enforced from outside", async () => {
    const proxy = await ignoring(/set .*max_(statement|execution)_time/);
    const { row, lines } = await connect(proxy.url, { statementTimeoutMs: 1000, poolWaitMs: 30_000 });
    expect(await codeOf(row("select sleep(100)"))).toBe("TIMEOUT");
    expect(lines).toEqual([expect.stringMatching(/does not keep its max_\w+_time/)]);
  });
});

describe("failover", () => {
  async function demote({ sql }) {
    await sql("set global read_only = 1");
    onTestFinished(() => sql("set global read_only = 0"));
  }
  const create = (id) => `mutation { createAuthor(input: { id: ${id} }) { id } }`;

  test.each([
    [10, create(10)],
    [11, "mutation { upsertAuthor(input: { id: 11 }) { __typename } }"],
  ])("a write that reaches the old writer is sent again to the new one (%i)", async (id, mutation) => {
    const proxy = await startProxy(servers.secure.url);
    const { send, lines } = await serve(proxy.url);
    await Promise.all([1, 2, 3, 4].map((limit) => send(`{ authors(limit: ${limit}) { id } }`)));
    await demote(servers.secure);
    proxy.switchTo(servers.plain.url);
    expect(await send(mutation)).not.toHaveProperty("code");
    expect(await servers.plain.sql(`select id from author where id = ${id}`)).toEqual([{ id }]);
    expect(having(lines, /read.only/)).toHaveLength(1);
  });

  test("writes are refused while the name leads to a read-only server, and then return", async () => {
    await demote(servers.secure);
    const proxy = await startProxy(servers.secure.url);
    const { send } = await serve(proxy.url);
    expect(await send(create(20))).toMatchObject({
      code: "FORBIDDEN",
      message: "The database is read-only.",
    });
    expect(await send("{ author(id: 1) { id } }")).toEqual({ author: { id: 1 } });
    proxy.switchTo(servers.plain.url);
    await expect.poll(() => send(create(20))).toEqual({ createAuthor: { id: 20 } });
  });

  test("a write is unavailable, and not forbidden, until the name leads to the new writer", async () => {
    const proxy = await startProxy(servers.secure.url);
    const { send } = await serve(proxy.url);
    await demote(servers.secure);
    for (const id of [21, 22]) expect(await send(create(id))).toMatchObject({ code: "UNAVAILABLE" });
    proxy.switchTo(servers.plain.url);
    await expect.poll(() => send(create(21))).toEqual({ createAuthor: { id: 21 } });
  });

  test("the snowflake node that was leased on the old writer is given up", async () => {
    const { database, row } = await connect(servers.secure.url);
    const lease = await database.lease(1024);
    await row("select 1");
    await demote(servers.secure);
    expect(await codeOf(row("insert into author values (30)"))).toBe("UNAVAILABLE");
    expect(lease.held).toBe(false);
  });

  test("a slow statement's id is not killed on another server", async () => {
    const kills = () => servers.plain.sql("show global status like 'Com_kill'");
    const proxy = await startProxy(servers.secure.url);
    const { database, row } = await connect(proxy.url, { statementTimeoutMs: 1000, poolWaitMs: 30_000 });
    await row("select 1");
    const before = await kills();
    proxy.switchTo(servers.plain.url);
    const slow = database.transaction("write", async (transaction) => {
      await transaction.run(`set max_${target === "mysql" ? "execution" : "statement"}_time = 0`, []);
      await transaction.run("select sleep(2)", []);
    });
    expect(await codeOf(slow)).toBe("TIMEOUT");
    expect(await kills()).toEqual(before);
  });
});

describe("loss of service", () => {
  test("a silent server counts as down, until it answers again", async () => {
    const proxy = await startProxy(`${servers.plain.url}?connect-timeout=2`);
    const { row, lines } = await connect(proxy.url, { statementTimeoutMs: 1000, poolWaitMs: 30_000 });
    await row("select 1");
    proxy.setSilent(true);
    expect(await codeOf(row("select 1"))).toBe("UNAVAILABLE");
    await expect.poll(() => having(lines, /cannot be reached/)).toHaveLength(1);
    // A request that had tried to connect would have the driver's code as its state.
    await expect(row("select 1")).rejects.toMatchObject({ code: "UNAVAILABLE", facts: { state: undefined } });
    proxy.setSilent(false);
    await expect.poll(() => codeOf(row("select 1"))).toBe("ok");
    expect(having(lines, /answers again/)).toHaveLength(1);
  });

  test("a refused login is logged once, and a password function is asked for each connection", async () => {
    const { sql, url } = servers.secure;
    await sql(
      "create user rotated@'127.0.0.1' identified by 'token-1'; grant select on shop.* to rotated@'127.0.0.1'",
    );
    const proxy = await startProxy(url.replace("app", "rotated"));
    let token = "token-1";
    const { row, lines } = await connect(proxy.url, { password: async () => token });
    await row("select 1");
    await sql("alter user rotated@'127.0.0.1' identified by 'token-2'");

    // The open connection still serves.
    const outcomes = await Promise.all([1, 2, 3].map(() => codeOf(row("select 1"))));
    expect(outcomes).toEqual(["ok", "UNAVAILABLE", "UNAVAILABLE"]);
    expect(await row("select 1")).toEqual(["1"]);
    expect(lines).toEqual([expect.stringContaining("Access denied for user 'rotated'")]);

    proxy.dropConnections();
    token = "token-2";
    await expect.poll(() => codeOf(row("select 1"))).toBe("ok");
    expect(lines.join()).not.toContain("token-");
  });

  test("a full table is logged once, with the server's reason", async () => {
    await servers.plain.sql(
      "set max_heap_table_size = 16384; create table tiny (body char(250)) engine = memory max_rows = 1",
    );
    onTestFinished(() => servers.plain.sql("drop table tiny"));
    const { row, lines } = await connect(servers.plain.url);
    const fill = () => codeOf(row(`insert into tiny values ${Array(5000).fill("('x')")}`));
    expect([await fill(), await fill()]).toEqual(["UNAVAILABLE", "UNAVAILABLE"]);
    expect(lines).toEqual([expect.stringContaining("The table 'tiny' is full")]);
  });

  test.each([
    ["one row", "select repeat('x', 70 * 1024 * 1024)"],
    [
      "many rows",
      `select repeat('x', 1024 * 1024) from (${Array(70).fill("select 1").join(" union all ")}) t`,
    ],
  ])("a result that is too large in %s exceeds a limit, and is no lost connection", async (_, text) => {
    const { database, row, lines } = await connect(servers.plain.url, { maxResponseBytes: 1000 });
    expect(await codeOf(row(text))).toBe("LIMIT_EXCEEDED");
    const write = database.transaction("write", async (transaction) => {
      await transaction.run("insert into author values (40)", []);
      await transaction.savepoint((inner) => inner.run(text, []));
    });
    expect(await codeOf(write)).toBe("LIMIT_EXCEEDED");
    expect(await row("select count(*) from author where id = 40")).toEqual(["0"]);
    expect(lines).toEqual([]);
  });
});

test("a user with only DML grants is told which reference is missing", async () => {
  const { send } = await serve(servers.plain.url);
  const missing = { message: "Book.authorId points at no existing Author.", fields: ["authorId"] };
  expect(await send("mutation { createBook(input: { id: 2, authorId: 7 }) { id } }")).toMatchObject(missing);
  expect(await send("mutation { updateBook(id: 1, input: { authorId: 7 }) { id } }")).toMatchObject(missing);
  expect((await send("mutation { createLoan(input: { id: 1, bookId: 7 }) { id } }")).message).toMatch(
    /^(Loan.authorId or )?Loan.bookId points at no existing/,
  );
  expect((await send("mutation { deleteAuthor(id: 1) { id } }")).message).toMatch(
    /^This Author is still referenced/,
  );
});
