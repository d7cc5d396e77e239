import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { byDatabase, needs } from "../support/capabilities.js";
import { folderWith, startCommand } from "../support/command.js";
import { createDatabase, native } from "../support/database.js";
import { merged, toolsOn } from "../tools/tools.js";

const bcrypt = `$2a$10$${"7JB720yubVSZvUI0rEqK".repeat(3).slice(0, 53)}`;
const subjects = (doubts) => doubts.map(({ kind, table, column }) => `${kind} ${table}.${column}`);

/** Expects exactly these doubts, and none once `deciding` or else their own config lines are applied. */
async function expectDoubts(script, expected, deciding) {
  const tools = await toolsOn(script);
  const { doubts } = await tools.json("inspect");
  expect(subjects(doubts).sort()).toEqual([...expected].sort());
  const config = deciding ?? merged(doubts.map((doubt) => doubt.config));
  expect((await tools.json("inspect", config)).doubts).toEqual([]);
  return { ...tools, doubts };
}

describe("doubts", needs("a URL"), () => {
  test("markers whose values applications disagree on", async () => {
    const markers = [
      "del_flag char(1) default '0'",
      "delete_status int",
      "is_delete int",
      "is_del smallint",
      "deleted_flag boolean",
      "delete_time timestamp",
      "is_deleted char(1)",
      "deleted_at bigint",
      "discarded_at timestamp",
    ];
    const { doubts } = await expectDoubts(
      `${markers.map((marker, at) => `create table t${at} (id int primary key, ${marker});`).join("")}
      create table sync_run (id int primary key, inserted int, deleted int);
      create table keyed (id int primary key, deleted int); insert into keyed values (7, 7);
      create table plain (id int primary key, deleted_by text, can_delete boolean, delivery text, model text);
      create table usual (id int primary key, deleted int default 0, delete_time timestamp); insert into usual (id, deleted) values (1, 0), (2, 1)`,
      [
        ...markers.map((marker, at) => `softDelete t${at}.${marker.split(" ")[0]}`),
        "softDelete sync_run.deleted",
        "softDelete keyed.deleted",
      ],
      'tables: { "t*": { softDelete: false }, sync_run: { softDelete: false }, keyed: { softDelete: { column: "deleted", deleted: { from: "key" }, live: 0 } } }',
    );
    expect(doubts.find(({ table }) => table === "t0")).toEqual({
      kind: "softDelete",
      table: "t0",
      column: "del_flag",
      message: expect.stringContaining("a delete removes the row for good"),
      config: 'tables: { t0: { softDelete: { column: "del_flag", live: "0", deleted: … } } }',
    });
  });

  test("secrets by name and by the shape of their values, which are never shown", async () => {
    const names = [
      "user_pass",
      "pass",
      "pass_crypted",
      "userpassword",
      "appsecret",
      "tokenHash",
      "hashedKey",
    ];
    const hashes = [
      bcrypt,
      "$argon2id$v=19$m=65536,t=3,p=4$c29tZXNhbHQ$RdescudvJCsgt3ub",
      "$P$BZlPX7NIx8MYpXokBW2AGsN7i.aUOt0",
      "pbkdf2_sha256$600000$abcdefgh$ijklmnop",
    ];
    const { doubts, output } = await expectDoubts(
      `create table account (id int primary key, ${names.map((name) => `"${name}" text`)}, ${hashes.map((_, at) => `c${at} text`)},
        passport text, secretary text, boarding_pass text, hash text, price text);
      insert into account (id, c0, c1, c2, c3, price) values (1, ${hashes.map((hash) => `'${hash}'`)}, '$2 a day');
      create table "Password" (id int primary key, hash text)`,
      [...[...names, "c0", "c1", "c2", "c3"].map((name) => `secret account.${name}`), "secret Password.hash"],
    );
    const shown = JSON.stringify(doubts) + (await output(["doctor"]));
    expect(shown).toContain("account.c0 holds password hashes");
    for (const hash of hashes) expect(shown).not.toContain(hash.slice(0, 7));
  });

  test("a column pattern decides no secret", async () => {
    const { json } = await toolsOn("create table account (id int primary key, user_pass text, otp text)");
    const config =
      'tables: { "*": { columns: { "*": { access: "readOnly" }, otp: { access: "readOnly" } } } }';
    expect(subjects((await json("inspect", config)).doubts)).toEqual(["secret account.user_pass"]);
  });

  test("secrets in columns with no declared type", needs("any value in any column"), () =>
    expectDoubts(
      native(`create table account (id integer primary key, password, api_token string, login, stored);
        insert into account values (1, null, null, 'ann', '${bcrypt}')`),
      ["secret account.password", "secret account.api_token", "secret account.stored"],
    ),
  );

  test(
    "values that are not of their column's type hide no doubt",
    needs("any value in any column"),
    async () => {
      const { run } = await toolsOn(
        native(`create table account (id integer primary key, broken text, a text, b blob);
        insert into account values (1, cast(x'ff' as text), '${bcrypt}', '${bcrypt}'), (2, 'x', x'00', 5)`),
      );
      const { code, stdout, stderr } = await run(["inspect", "--json"]);
      expect(code, stderr).toBe(0);
      expect(subjects(JSON.parse(stdout).doubts)).toEqual(["secret account.a", "secret account.b"]);
      expect(stderr).toContain("stored values of account");
    },
  );

  test("a marker of bits or padded digits", needs("BIT and ZEROFILL numbers"), async () => {
    const { database, json } = await toolsOn(
      native("create table a (id int primary key, deleted bit(1) default b'0')"),
    );
    for (const statement of [
      "create table b (id int primary key, deleted int(3) zerofill default 0)",
      "create table c (id int primary key, deleted int(3) zerofill default 10)",
      "insert into a values (1, 0), (2, 1)",
      "insert into b values (1, 0), (2, 1)",
    ])
      await database.script(native(statement));
    const { doubts } = await json("inspect");
    expect(subjects(doubts)).toEqual(["softDelete c.deleted"]);
    expect(doubts[0].config).toContain("live: 10,");
  });

  test("a version that is the business's own", () =>
    expectDoubts(
      `create table app_release (id int primary key, notes text, version int); insert into app_release values (1, 'a', 20240101);
      create table format (id int primary key, notes text, version int default 3);
      create table locked (id int primary key, notes text, version int default 0); insert into locked values (1, 'a', 0), (2, 'b', 4000)`,
      ["version app_release.version", "version format.version"],
    ));

  test(
    "a boolean that holds another number, in the newest rows of a long table too",
    needs("booleans stored as integers"),
    async () => {
      const { database, json } = await toolsOn(
        "create table task (id int primary key, state boolean, done boolean)",
      );
      await database.script("insert into task select n, true, false from generate_series(1, 10050) n");
      await database.script(native("update task set state = 2 where id = 10040"));
      const { doubts } = await json("inspect");
      expect(subjects(doubts)).toEqual(["boolean task.state"]);
      expect(doubts[0].config).toContain(
        byDatabase({ mysql: "tinyintBoolean: false", sqlite: 'type: "Int"' }),
      );
      expect((await json("inspect", doubts[0].config)).doubts).toEqual([]);
    },
  );

  test("an orphan under a foreign key that promises a parent", needs("a server"), async () => {
    const unchecked = byDatabase({
      postgres: "set local session_replication_role = replica",
      mysql: "set foreign_key_checks = 0",
    });
    const { json } = await expectDoubts(
      `create table author (id int primary key); insert into author values (1);
      create table book (id int primary key, author_id int not null references author (id));
      create table essay (id int primary key, author_id int not null references author (id));
      ${unchecked}; insert into book values (1, 1), (2, 9); insert into essay values (1, 1)`,
      ["orphans book.author_id"],
    );
    expect(await json("doctor")).toContainEqual(
      expect.objectContaining({
        check: "doubt",
        kind: "orphans",
        fix: "tables: { book: { relations: { author: { nullable: true } } } }",
      }),
    );
  });

  test("a range, an inherited key and a sequence that is behind", needs("a PostgreSQL server"), async () => {
    const { doubts, database, json } = await expectDoubts(
      `create table slot (id int primary key, span int4range);
      create table vehicle (id int primary key); create table truck () inherits (vehicle);
      create table fruit (id serial primary key); insert into fruit values (1), (2), (3);
      create table nut (id int generated by default as identity primary key); insert into nut default values; insert into nut values (2);
      create table seed (id serial primary key); insert into seed values (1); alter sequence seed_id_seq restart with 2;
      create table pip (id serial primary key); insert into pip default values`,
      ["type slot.span", "inheritance vehicle.null", "sequence fruit.id", "sequence nut.id"],
    );
    expect(doubts.find(({ table }) => table === "fruit").message).toContain("public.fruit_id_seq");
    for (const { message } of doubts.filter(({ kind }) => kind === "sequence"))
      await database.script(/SELECT .*/.exec(message)[0]);
    expect(subjects((await json("inspect")).doubts)).toEqual(["type slot.span", "inheritance vehicle.null"]);
  });

  test("identity that lets strangers in", async () => {
    const { json } = await toolsOn("create table note (id int primary key)");
    const messages = async (config) =>
      (await json("inspect", config)).doubts.map(({ kind, message }) => `${kind}: ${message}`);
    const secret = `auth: { jwt: { secret: "${"s".repeat(32)}" } }`;
    const keySet = 'jwksUrl: "http://127.0.0.1:9/keys"';

    expect(await messages(secret)).toEqual([expect.stringMatching(/^access: auth.jwt.secret has no roles/)]);
    expect(await messages(secret.replace("jwt", 'permissionsClaim: "scope", jwt'))).toEqual([
      expect.stringMatching(/^access: .*lacks auth.permissionsClaim/),
    ]);
    expect(await messages(`${secret}, roles: { admin: "all" }`)).toEqual([]);
    expect(await messages(`auth: { jwt: { ${keySet} }, authenticate: (_, { claims }) => claims }`)).toEqual([
      expect.stringMatching(/^access: .*no issuer or audience/),
    ]);
    expect(await messages(`auth: { jwt: { ${keySet}, audience: "shop" } }`)).toEqual([]);
  });

  test(
    "policies that the connecting user bypasses, at start-up and in doctor",
    needs("a PostgreSQL server"),
    async () => {
      const { database, output, json } = await toolsOn(
        "create table note (id int primary key); alter table note enable row level security",
      );
      const auth = 'auth: { jwt: { jwksUrl: "http://127.0.0.1:9/keys" } }';
      const everyRow = `${auth}, roles: { member: "all" }`;
      expect(await output(["doctor"], everyRow)).toMatch(
        /no issuer or audience.*note has row-level security/s,
      );
      const files = { "rowgate.config.js": `export default { ${everyRow} };` };
      const started = await startCommand(["--db", database.url], { files });
      expect(started.output.stdout).toMatch(/^Doubt \(access\): .*no issuer or audience.*: note\./m);

      const someRows = `${auth}, roles: { admin: "all", member: { note: { read: { where: { id: { eq: 1 } } } } } }`;
      expect(subjects((await json("inspect", someRows)).doubts)).toEqual(["access null.null"]);
    },
  );

  test("start-up prints one line for a kind, those from values a moment later, and no client sees them", async () => {
    const database = await createDatabase();
    onTestFinished(() => database.drop());
    const tables = Array.from(
      { length: 10 },
      (_, at) => `create table t${at} (id int primary key, del_flag char(1), c text);`,
    );
    await database.script(`${tables.join("")} insert into t3 (id, c) values (1, '${bcrypt}')`);
    const { output, send, stop } = await startCommand(["--db", database.url, "--read-only"]);
    const doubtsIn = (text) => text.split("\n").filter((line) => line.includes("Doubt"));

    expect(doubtsIn(output.stdout)).toEqual([
      expect.stringMatching(/^Doubt \(softDelete\): .*t0.del_flag, .* and 2 more/),
    ]);
    await expect
      .poll(() => doubtsIn(output.stderr))
      .toEqual([expect.stringMatching(/Doubt \(secret\): .*: t3.c\./)]);
    const { data } = await send(
      "{ __schema { mutationType { name } types { description fields { description } } } }",
    );
    expect(data.__schema.mutationType).toBeNull();
    expect(JSON.stringify(data)).not.toMatch(/doubt|marker/i);
    await stop();
  });

  test("init warns of a fill whose zone is in doubt", needs("a PostgreSQL server"), async () => {
    const { run } = await toolsOn(
      native(`create table post (id int primary key, updated_at timestamp);
        do $$ begin execute format('alter database %I set timezone = %L', current_database(), 'Asia/Shanghai'); end $$`),
    );
    const cwd = folderWith();
    await run(["init"], { cwd });
    expect(readFileSync(join(cwd, "rowgate.config.ts"), "utf8")).toMatch(
      /\/\/ WARNING: post.updated_at is filled with the time in UTC.*\n.*timeZone.*\n *columns:/,
    );
  });

  test("init writes a doubted guess with a warning, and the doubt stays", async () => {
    const { run, json } = await toolsOn(
      "create table inv (id int primary key, name text, is_deleted smallint default 1, version int default 7)",
    );
    const cwd = folderWith();
    await run(["init"], { cwd });
    const written = readFileSync(join(cwd, "rowgate.config.ts"), "utf8");
    expect(written).toMatch(/\/\/ WARNING: inv.is_deleted has a default.*\n.*\n *softDelete: "is_deleted"/);
    expect(written).toMatch(/\/\/ WARNING: inv.version .*\n.*\n *version: "version"/);
    expect(
      subjects(
        (await json("inspect", 'tables: { inv: { softDelete: "is_deleted", version: "version" } }')).doubts,
      ),
    ).toEqual(["softDelete inv.is_deleted"]);
  });
});
