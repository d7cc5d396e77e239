import { describe, expect, test } from "vitest";
import { claim } from "../../../src/config/claim.js";
import { serve } from "../../support/api.js";
import { needs } from "../../support/capabilities.js";
import { serveSeeded, stored } from "../../support/seeded.js";

test.each([
  {
    kind: "is transformed",
    columns: "mail text unique",
    on: "mail",
    given: 'mail: "A"',
    settings: { mail: { transform: (value) => value.toLowerCase() } },
  },
  {
    kind: "is trimmed",
    columns: "mail text unique",
    on: "mail",
    given: 'mail: " a "',
    settings: { mail: { trim: true } },
  },
  {
    kind: "includes the soft-delete marker",
    columns: "mail text, deleted int not null default 0, unique (mail, deleted)",
    on: "mail, deleted",
    given: 'mail: "a"',
  },
  {
    kind: "includes a column filled from a claim",
    columns: "owner int, mail text, unique (owner, mail)",
    on: "owner, mail",
    given: 'mail: "a"',
    settings: { owner: { fill: { on: "create", value: claim("sub") } } },
  },
])(
  "a second upsert finds the first one's row by a key that $kind",
  async ({ columns, on, given, settings }) => {
    const api = await serve(`create table login (id serial primary key, visits int, ${columns})`, {
      tables: { login: { columns: settings } },
    });
    for (const visits of [1, 2]) {
      const query = `mutation { upsertLogin(on: [${on}], input: { ${given}, visits: ${visits} }) { id } }`;
      expect((await api.gateway.execute({ query, claims: { sub: 7 } })).errors).toBeUndefined();
    }
    expect(await stored(api, "select id, visits from login")).toEqual([[1, 2]]);
  },
);

describe("a key that takes NULLs for equal", needs("NULLS NOT DISTINCT"), () => {
  const api = serveSeeded(
    `create table pair (id serial primary key, a int, b int, n int, unique nulls not distinct (a, b));
     create table member (id serial primary key, email text, n int, deleted_at timestamptz, unique nulls not distinct (email, deleted_at))`,
    `insert into pair (a, b, n) values (1, null, 0), (null, 1, 0), (null, null, 0), (1, 1, 0);
     insert into member (email, n, deleted_at) values ('a', 0, now()), ('a', 0, null)`,
  );

  test("finds the row that has NULL in the same columns, given or left out", async () => {
    const { upsertPairs } = await api.data(`mutation { upsertPairs(on: [a, b], inputs: [
      { a: 1, b: 1, n: 4 }, { a: null, b: null, n: 3 }, { b: 1, n: 2 }, { a: 1, b: null, n: 1 }, { a: 2, n: 5 }]) { nodes { id } } }`);
    expect(upsertPairs.nodes.map(({ id }) => id)).toEqual([4, 3, 2, 1, 5]);
    expect(await stored(api, "select a, b, n from pair order by id")).toEqual([
      [1, null, 1],
      [null, 1, 2],
      [null, null, 3],
      [1, 1, 4],
      [2, null, 5],
    ]);
  });

  test("refuses one key twice in a call", async () => {
    expect(
      await api.error(
        "mutation { upsertPairs(on: [a, b], inputs: [{ a: 7 }, { a: 7, b: null }]) { affectedCount } }",
      ),
    ).toMatchObject({ code: "BAD_USER_INPUT", index: 1 });
  });

  test("finds the live row when the key holds the soft-delete marker", async () => {
    await api.data('mutation { upsertMember(on: [email, deletedAt], input: { email: "a", n: 1 }) { id } }');
    expect(await stored(api, "select id, n from member order by id")).toEqual([
      [1, 0],
      [2, 1],
    ]);
  });
});
