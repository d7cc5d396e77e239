import { describe, expect, onTestFinished, test } from "vitest";
import { ask, changed } from "../faults/servers.js";
import { databaseWith, gatewayBackends, notes } from "../server/notes.js";
import { needs } from "../support/capabilities.js";
import { startProxy } from "../support/proxy.js";
import { codeOf, open } from "./setup.js";

const read = "{ notes { id } }";
const answer = { data: { notes: [{ id: 1 }] } };

/** A database with a user of its own, whose password is "hush-1". */
async function withUser() {
  const database = await databaseWith();
  const user = `${database.name}_user`;
  await database.script(`create role ${user} login password 'hush-1'; grant select on note to ${user}`);
  onTestFinished(() => ask(database.url, `drop owned by ${user}; drop role ${user}`));
  const alter = async (change) => {
    await database.sql(change);
    await database.sql(`select pg_terminate_backend(pid) from ${gatewayBackends}`);
  };
  return { database, user, alter, url: changed(database.url, { username: user, password: "hush-1" }) };
}

describe("a user who may not read pg_settings", needs("a PostgreSQL server"), () => {
  test("is served", async () => {
    const { database, url } = await withUser();
    await database.sql("revoke all on pg_settings from public");
    const { send } = await open(url);
    expect(await send(read)).toEqual(answer);
  });
});

describe("a loss of service", needs("a PostgreSQL server"), () => {
  test.each([
    [
      "alter role USER password 'hush-2'",
      "password authentication failed",
      "alter role USER password 'hush-1'",
    ],
    ["alter role USER nologin", "is not permitted to log in", "alter role USER login"],
    [
      "revoke connect on database NAME from public",
      "permission denied for database",
      "grant connect on database NAME to public",
    ],
  ])("after %s has its reason in the log once", async (change, reason, undo) => {
    const { database, user, alter, url } = await withUser();
    const filled = (text) => text.replace("USER", user).replace("NAME", database.name);
    const { send, lines } = await open(url);
    await alter(filled(change));
    const logged = () => lines.filter((line) => line.includes(reason));
    await expect.poll(async () => (await send(read)) && logged()).not.toEqual([]);
    for (let count = 0; count < 5; count++) {
      const refused = await send(read);
      expect(codeOf(refused)).toBe("UNAVAILABLE");
      expect(JSON.stringify(refused)).not.toContain(user);
    }
    await database.sql(filled(undo));
    await expect.poll(() => send(read)).toEqual(answer);
    expect(logged()).toHaveLength(1);
    expect(lines.join()).not.toContain("hush");
  });

  test("for want of disk space has its reason in the log once", async () => {
    const { url } = await databaseWith(
      "create view big as select max(n) as n from generate_series(1, 1000000) n",
    );
    const { send, lines } = await open(`${url}?temp_file_limit=1MB`);
    for (let count = 0; count < 3; count++) expect(codeOf(await send("{ bigs { n } }"))).toBe("UNAVAILABLE");
    expect(lines.filter((line) => /temp_file_limit.*53400/.test(line))).toHaveLength(1);
  });
});

describe("database.password", needs("a PostgreSQL server"), () => {
  test("takes precedence over the URL's", async () => {
    const { url } = await withUser();
    const { send } = await open(changed(url, { password: "wrong" }), { database: { password: "hush-1" } });
    expect(await send(read)).toEqual(answer);
  });

  test("is called for each new connection, and its failure is logged", async () => {
    const { user, alter, url } = await withUser();
    let token = "hush-1";
    const logins = [];
    async function password(login) {
      logins.push(login);
      if (!token) throw new Error("the token service is down");
      return token;
    }
    const { send, lines } = await open(changed(url, { password: "" }), { database: { password } });
    expect(logins[0]).toEqual({ host: "127.0.0.1", port: Number(new URL(url).port), user });

    token = "";
    await alter(`alter role ${user} password 'hush-2'`);
    await expect.poll(async () => (await send(read)) && lines.join()).toContain("the token service is down");
    expect(codeOf(await send(read))).toBe("UNAVAILABLE");
    token = "hush-2";
    await expect.poll(() => send(read)).toEqual(answer);
  });
});

describe("a bulk write whose result is too large", needs("a PostgreSQL server"), () => {
  const cancelRequest = 80877102;

  test("exceeds a limit and is undone, even if cancelling it ends the connection", async () => {
    const database = await databaseWith(`${notes} alter table note add padding text;
      alter table note alter padding set default repeat('x', 5000000)`);
    const rewrite = () => (chunk) => {
      if (chunk.length >= 8 && chunk.readInt32BE(4) === cancelRequest) proxy.dropConnections();
      return chunk;
    };
    const proxy = await startProxy(database.url, { rewrite });
    const { send } = await open(proxy.url);
    const inputs = Array.from({ length: 24 }, (_, at) => ({ id: at + 2 }));
    const write =
      "mutation ($inputs: [NoteCreateInput!]!) { createNotes(inputs: $inputs) { nodes { padding } } }";
    expect(codeOf(await send(write, { inputs }))).toBe("LIMIT_EXCEEDED");
    expect(await database.sql("select id from note")).toEqual([{ id: 1 }]);
  });
});
