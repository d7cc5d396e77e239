import fc from "fast-check";
import { buildClientSchema, getIntrospectionQuery } from "graphql";
import { expect, test } from "vitest";
import { claim, column, sql } from "../../../src/index.js";
import { serve } from "../../support/api.js";
import { byDatabase, given } from "../../support/capabilities.js";
import { withIndexes } from "../search/indexed.js";
import { as, auth } from "./callers.js";
import { queries } from "./random-operations.js";

const tables = `
  create table team (id int primary key, org int not null, name varchar(20) unique, budget int);
  create table crew (id int primary key, org int not null, team_id int not null references team (id), boss_id int references crew (id),
    name varchar(20), note varchar(20), wage int not null, deleted_at timestamptz, hired date, facts jsonb);
  create table skill (id int primary key, name varchar(20));
  create table crew_skill (crew_id int references crew (id), skill_id int references skill (id), open int not null, primary key (crew_id, skill_id));
  create table audit (id int primary key, org int not null, crew_id int references crew (id));`;

const crew = "crew (id, org, team_id, boss_id, name, note, wage, deleted_at)";
const gone = "'2024-01-01 00:00:00'";

// The caller is crew member 1 of organisation 1. It knows every colleague by name, and all about itself and those it leads.
// Only `hidden` differs between the two databases, and it stands only where the caller may not look.
const rows = (hidden) => `
  insert into team values (1, 1, 'a', ${hidden(5, 900)}), (2, 1, 'b', ${hidden(700, "null")}), (3, ${hidden(1, 2)}, 'secret', 1), (8, 2, '${hidden("ab", "zz")}', 1);
  insert into ${crew} values (1, 1, 1, null, 'a', 'ab', 100, null);
  insert into ${crew} values (2, 1, 2, 1, 'b', 'b', 500, null), (5, 1, 1, 1, 'ab', 'a', 3, ${gone}), (6, 1, 8, 1, 'c', null, 2, null);
  insert into ${crew} values (3, 1, ${hidden(1, 2)}, ${hidden(2, "null")}, 'ab', '${hidden("a", "secret")}', ${hidden(1, 800)}, null);
  insert into ${crew} values (4, 1, ${hidden(2, 1)}, ${hidden(3, 2)}, null, ${hidden("null", "'b'")}, ${hidden(600, 0)}, null),
    (7, 1, 1, 2, '${hidden("a", "b")}', 'a', ${hidden(1, 2)}, ${gone}), (${hidden(8, 100)}, 2, ${hidden(1, 2)}, 1, 'a', 'a', 999, null);
  update crew set hired = '2020-01-01', facts = '{"a": 1}' where id in (1, 2);
  update crew set hired = '${hidden("2020-01-01", "2999-01-01")}', facts = '${hidden('{"a": 0}', '{"a": 2, "b": 2}')}' where id in (3, 4, 7, 8, 100);
  insert into skill values (1, 'a'), (2, 'b'), (3, 'ab');
  insert into crew_skill values (1, 1, 1), (2, 1, 1), (3, 2, 1), (1, ${hidden(2, 3)}, 0), (${hidden(8, 100)}, ${hidden(1, 3)}, 1);
  insert into audit values (1, 1, ${hidden(1, 2)})`;

const config = {
  auth,
  tenant: { column: "org", shared: ["skill"], through: { crew_skill: "crew" } },
  tables: {
    crew: {
      fullText: { columns: ["name", "note"] },
      computed: { yearly: { type: "Int!", sql: (row) => sql`${row.wage} * 12` } },
      filters: { wellPaid: { sql: (row) => sql`${row.wage} > 400` } },
    },
  },
  roles: {
    colleague: {
      team: { read: { where: { name: { ne: "secret" } }, columns: ["name"] } },
      crew: { read: { columns: ["name"] } },
      skill: { read: true },
      crew_skill: { read: { where: { open: { eq: 1 } } } },
    },
    lead: {
      crew: {
        read: { where: { or: [{ id: { eq: claim("sub") } }, { bossId: { eq: claim("sub") } }] } },
        readDeleted: true,
      },
    },
    skilled: {
      crew: {
        read: {
          where: {
            _exists: { table: "crew_skill", where: { crewId: { eq: column("id") }, open: { eq: 1 } } },
          },
          columns: ["name"],
        },
      },
    },
    self: { crew: { read: { where: { id: { eq: claim("sub") } }, aggregates: false } } },
    admin: "all",
  },
};

const nodeIds = [
  ["crew", 1],
  ["crew", 3],
  ["crew", 8],
  ["team", 3],
  ["audit", 1],
].map((id) => Buffer.from(JSON.stringify(id)).toString("base64url"));

/** Reads that random choices seldom reach, each of a column that differs between the databases. */
const aimed = [
  "crews(distinctOn: [teamId], orderBy: [{ wage: DESC }]) { id }",
  "crews(distinctOn: [note]) { id }",
  'crews(where: { _match: "secret" }) { id }',
  'crews(where: { not: { _matchPrefix: "sec" } }) { id }',
  "teams { crews(distinctOn: [hired], orderBy: [{ yearly: DESC }]) { id } }",
  'crews(orderBy: [{ facts: { path: ["a"], direction: ASC } }]) { id }',
  'crewsConnection(orderBy: [{ boss: { facts: { path: ["a"], direction: DESC } } }]) { edges { cursor } }',
  'crews(where: { facts: { hasAnyKey: ["b"] } }) { id }',
  'crews(where: { not: { facts: { hasAllKeys: ["a", "b"] } } }) { id }',
  'crews(where: { hired: { ago: { gt: "P1D" } } }) { id }',
  "crewsAggregate { stddev { wage } variance { wage } }",
  "crewsGrouped(by: [yearly]) { key { yearly } count }",
  "crewsGrouped(by: [teamId]) { key { team { name } } sum { wage } }",
  ...given("JSON containment", ["crews(where: { facts: { containedBy: { a: 0 } } }) { id }"], []),
  ...given("regular expressions", ["regex", "iregex"], []).map(
    (name) => `crews(where: { note: { ${name}: "^sec" } }) { id }`,
  ),
].map((field) => `{ ${field} }`);

// Only PostgreSQL scores a row without looking at the whole index.
const scores = byDatabase({ postgres: [], other: ["_rank"] });

test("changing what a caller cannot read never changes the answer to a read", async () => {
  const apis = [
    await serve(withIndexes(tables + rows((one) => one), config), config),
    await serve(withIndexes(tables + rows((_, other) => other), config), config),
  ];
  const answers = (role, query) =>
    Promise.all(apis.map((api) => as(api, { role, sub: 1, tenant: 1 }).send(query)));
  const generated = async (role, numRuns) => {
    const [{ data }] = await answers(role, getIntrospectionQuery());
    return fc.sample(queries(buildClientSchema(data), nodeIds, scores), { seed: 20_260_105, numRuns });
  };

  for (const role of [["colleague"], ["lead"], ["colleague", "lead"], ["skilled", "self"]]) {
    const all = await generated(role, role.length * 100);
    let answered = 0;
    for (const query of all) {
      const [one, other] = await answers(role, query);
      expect(other, query).toEqual(one);
      expect(one.errors?.[0].extensions.code, query).not.toBe("INTERNAL");
      if (!one.errors) answered++;
    }
    expect(answered).toBeGreaterThan(all.length * 0.7);
  }

  for (const query of aimed) {
    const [one, other] = await answers(["colleague", "lead"], query);
    expect(one.errors, query).toBeUndefined();
    expect(other, query).toEqual(one);
    const [whole, otherWhole] = await answers(["admin"], query);
    expect(otherWhole, query).not.toEqual(whole);
  }

  // The same queries do tell the databases apart for a role that sees the difference.
  let differing = 0;
  for (const query of await generated(["admin"], 30)) {
    const [one, other] = await answers(["admin"], query);
    if (JSON.stringify(one) !== JSON.stringify(other)) differing++;
  }
  expect(differing).toBeGreaterThan(5);
});
