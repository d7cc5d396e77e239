import { expect, test } from "vitest";
import { claim } from "../../../src/config/claim.js";
import { serve } from "../../support/api.js";
import { needs } from "../../support/capabilities.js";
import { stored } from "../../support/seeded.js";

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

test(
  "NULL in a key that takes NULLs for equal finds no row, and the second upsert is refused",
  needs("NULLS NOT DISTINCT"),
  async () => {
    const api = await serve(
      "create table pair (id serial primary key, a int, b int, unique nulls not distinct (a, b))",
    );
    const upsert = "mutation { upsertPair(on: [a, b], input: { a: 1, b: null }) { id } }";
    await api.data(upsert);
    expect(await api.error(upsert)).toMatchObject({ code: "UNIQUE_VIOLATION", fields: ["a", "b"] });
    expect(await stored(api, "select a, b from pair")).toEqual([[1, null]]);
  },
);
