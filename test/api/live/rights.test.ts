import { sql } from "drizzle-orm";
import { SignJWT } from "jose";
import { beforeEach, describe, expect, test } from "vitest";
import { claim } from "../../../src/index.js";
import { serveShared } from "../../support/api.js";
import { eventually, listening, onSocket, overEvents, socketClient, transports } from "./subscribers.js";

const secret = "a secret that is long enough for HS256";
const bearer = async (claims) => ({
  authorization: `Bearer ${await new SignJWT(claims).setProtectedHeader({ alg: "HS256" }).sign(Buffer.from(secret))}`,
});

let keysAreDown = false;
const api = serveShared(
  `create table note (id int primary key, tenant_id int not null, owner varchar(10) not null, body varchar(40));
   create table staff_key (code varchar(10) primary key, role varchar(10) not null);`,
  {
    exclude: ["staff_key"],
    live: { pollMs: 20, recheckMs: 50 },
    auth: {
      jwt: { secret },
      async authenticate(request, context) {
        const code = request.headers.get("x-key");
        if (!code) return context.claims;
        const table = sql.raw(keysAreDown ? "missing_table" : "staff_key");
        const [key] = await context.sql(sql`select role from ${table} where code = ${code}`);
        if (!key) throw new Error("unknown");
        return { sub: "ann", tenant: 1, role: key.role };
      },
    },
    tenant: { column: "tenant_id", claim: "tenant" },
    roles: {
      admin: "all",
      member: { note: { read: { where: { owner: { eq: claim("sub") } } } } },
      counter: { note: { read: { columns: ["id"] } } },
    },
  },
);
const server = listening(api);
const notes = "subscription { notes { body } }";
const bodies = async (live) => (await live.data()).notes.map(({ body }) => body);

beforeEach(async () => {
  keysAreDown = false;
  await api.sql("delete from note");
  await api.sql("delete from staff_key");
  await api.sql("insert into note values (1, 1, 'ann', 'a'), (2, 1, 'bob', 'b'), (3, 2, 'ann', 'c')");
  await api.sql("insert into staff_key values ('k', 'admin')");
});

describe.each(transports)("over $name", ({ subscribe }) => {
  test("each caller sees its own rows, and is not woken by those of others", async () => {
    const callers = [
      { sub: "ann", tenant: 1, role: "member" },
      { sub: "bob", tenant: 1, role: "member" },
      { sub: "ann", tenant: 2, role: "member" },
      { sub: "ann", tenant: 1, role: "admin" },
    ];
    const lives = [];
    for (const claims of callers) lives.push(subscribe(server.url, notes, {}, await bearer(claims)));
    expect(await Promise.all(lives.map(bodies))).toEqual([["a"], ["b"], ["c"], ["a", "b"]]);
    await api.sql("update note set body = 'A' where id = 1");
    expect(await Promise.all([lives[0], lives[3]].map(bodies))).toEqual([["A"], ["A", "b"]]);
    await api.sql("update note set body = 'z' where id > 1");
    expect(await Promise.all(lives.slice(1).map(bodies))).toEqual([["z"], ["z"], ["A", "z"]]);
  });

  test("a column that the role lacks is refused", async () => {
    const live = subscribe(server.url, notes, {}, await bearer({ tenant: 1, role: "counter" }));
    expect((await live.error()).message).toContain("body");
  });

  test("a narrower role takes effect, and a revoked key ends the subscription", async () => {
    const live = subscribe(server.url, notes, {}, { "x-key": "k" });
    expect(await bodies(live)).toEqual(["a", "b"]);
    await api.sql("update staff_key set role = 'member'");
    expect(await bodies(live)).toEqual(["a"]);
    await api.sql("delete from staff_key");
    expect(await live.error()).toMatchObject({ code: "UNAUTHENTICATED" });
    await live.end();
  });

  test("a role that loses a selected column ends the subscription", async () => {
    const live = subscribe(server.url, notes, {}, { "x-key": "k" });
    await live.data();
    await api.sql("update staff_key set role = 'counter'");
    expect((await live.error()).message).toMatch(/no longer valid.*body/);
    await live.end();
  });
});

test("while a caller cannot be identified it is sent no rows", async () => {
  const live = overEvents(server.url, notes, {}, { "x-key": "k" });
  const witness = overEvents(server.url, notes, {}, await bearer({ sub: "ann", tenant: 1, role: "admin" }));
  await Promise.all([live.data(), witness.data()]);
  keysAreDown = true;
  expect(await live.error()).toMatchObject({ code: "INTERNAL" });
  await api.sql("update note set body = 'unseen'");
  await witness.data();
  await api.sql("update note set body = 'later'");
  await witness.data();
  keysAreDown = false;
  expect(await bodies(live)).toEqual(["later", "later"]);
});

test("a subscription ends when its token expires", async () => {
  // The token runs out by the clock, so one that a slow machine let lapse before it arrived is made again.
  for (let seconds = 2; ; seconds *= 2) {
    const exp = Math.ceil(Date.now() / 1000) + seconds;
    const headers = await bearer({ tenant: 1, role: "admin", exp });
    const lives = transports.map(({ subscribe }) => subscribe(server.url, notes, {}, headers));
    if (!(await Promise.all(lives.map((live) => live.next()))).every((first) => first.data)) continue;
    for (const live of lives) {
      expect(await live.error()).toMatchObject({ code: "UNAUTHENTICATED" });
      await live.end();
    }
    expect(Date.now()).toBeGreaterThanOrEqual(exp * 1000);
    return;
  }
});

test("with no credentials, a stream is refused and a socket is closed", async () => {
  expect(await overEvents(server.url, notes).error()).toMatchObject({ code: "UNAUTHENTICATED" });
  expect(await onSocket(socketClient(server.url), notes).next()).toEqual({ closed: 4403 });
});

test("connection_init can carry the token, but no header that is not listed", async () => {
  const { authorization } = await bearer({ sub: "bob", tenant: 1, role: "member" });
  for (const connectionParams of [
    { Authorization: authorization },
    { headers: { authorization, "x-key": "k" } },
  ])
    expect(await bodies(onSocket(socketClient(server.url, { connectionParams }), notes))).toEqual(["b"]);
  const forged = onSocket(socketClient(server.url, { connectionParams: { "x-key": "k" } }), notes);
  await eventually(() => expect(forged.results).toEqual([{ closed: 4403 }]));
});
