import { describe, expect, test } from "vitest";
import { findTables } from "../../../src/generate/tables.js";
import { serveShared } from "../../support/api.js";
import { given, needs } from "../../support/capabilities.js";
import { serveSeeded, storedColumn } from "../../support/seeded.js";
import { listening, transports } from "../live/subscribers.js";
import { as, auth, fieldsOf, headersFor, ids, schemaOf } from "./callers.js";

const tables = `
  create table team (id int primary key, name varchar(20));
  create table crew (id int primary key, team_id int references team (id), wage int not null, note varchar(20));
  create table tick (n int, note varchar(20));
  ${given("table functions", "create function all_crew() returns setof crew stable language sql as 'select * from crew';")}`;
const rows = `
  insert into team values (1, 'a'), (2, 'b');
  insert into crew values (1, 1, 10, null), (2, 1, 20, null), (3, 1, 30, null), (4, 2, 400, null);
  insert into tick values (1, null), (2, null), (3, null)`;
const functions = given("table functions", ["all_crew"], []);
const team = { read: true };

describe("maxRows", () => {
  const capped = (maxRows) => ({ read: { maxRows }, create: true, update: true, delete: true });
  const api = serveSeeded(tables, rows, {
    auth,
    functions,
    limits: { maxRows: 50 },
    roles: {
      two: { team, crew: capped(2), tick: capped(2), $fields: ["*"] },
      three: { crew: capped(3) },
      many: { crew: capped(1000) },
      open: { crew: { read: true } },
      writer: { crew: { create: true } },
    },
  });
  const server = listening(api);
  const two = as(api, { role: "two" });
  const exceeded = { code: "LIMIT_EXCEEDED", message: expect.stringContaining("maxRows of your role") };

  test.each([
    "{ crews { id } }",
    "{ crews(limit: 3) { id } }",
    "{ crews(offset: 1) { id } }",
    "{ crews(distinctOn: [wage]) { id } }",
    "{ crewsPage(size: 3) { nodes { id } } }",
    "{ crewsConnection(first: 3) { nodes { id } } }",
    "{ crewsConnection(last: 3) { nodes { id } } }",
    "{ crewsGrouped(by: [wage]) { key { wage } } }",
    "{ teams { crews { id } } }",
    "{ team(id: 1) { crews { id } } }",
    "{ teams { crewsConnection(first: 3) { nodes { id } } } }",
    "{ teams { crewsGrouped(by: [id]) { count } } }",
    'mutation { updateCrew(id: 1, input: { note: "x" }) { team { crews { id } } } }',
    'mutation { updateCrewsWhere(all: true, input: { note: "x" }) { nodes { id } } }',
    'mutation { updateTicksWhere(all: true, input: { note: "x" }) { nodes { n } } }',
    "mutation { deleteCrewsWhere(all: true) { nodes { id } } }",
    "mutation { createCrews(inputs: [{ id: 5, wage: 1 }, { id: 6, wage: 1 }, { id: 7, wage: 1 }]) { nodes { id } } }",
    "mutation { upsertCrews(inputs: [{ id: 1, wage: 1 }, { id: 2, wage: 1 }, { id: 3, wage: 1 }]) { nodes { id } } }",
  ])("%s fails and changes nothing", async (query) => {
    expect(await two.error(query)).toMatchObject(exceeded);
    expect(await storedColumn(api, "select wage from crew where note is null order by id")).toEqual([
      10, 20, 30, 400,
    ]);
    expect(await storedColumn(api, "select n from tick where note is not null")).toEqual([]);
  });

  test("a variable is checked on every request", async () => {
    const query = "query ($n: Int) { crews(limit: $n) { id } }";
    expect(await two.data(query, { n: 2 })).toEqual({ crews: ids(1, 2) });
    expect(await two.error(query, { n: 3 })).toMatchObject(exceeded);
  });

  test("what fits is served, and default sizes fit", async () => {
    expect(
      await two.data(`{
        crews(where: { id: { gt: 2 } }) { id }
        crewsPage { size totalCount nodes { id } }
        crewsConnection { nodes { id } pageInfo { hasNextPage } }
        teams { crews(limit: 2) { id } }
      }`),
    ).toEqual({
      crews: ids(3, 4),
      crewsPage: { size: 2, totalCount: 4, nodes: ids(1, 2) },
      crewsConnection: { nodes: ids(1, 2), pageInfo: { hasNextPage: true } },
      teams: [{ crews: ids(1, 2) }, { crews: ids(4) }],
    });
    expect(
      await two.data('mutation { all: updateCrewsWhere(all: true, input: { note: "x" }) { affectedCount } }'),
    ).toEqual({
      all: { affectedCount: 4 },
    });
  });

  test("the largest of the reading roles holds, within limits.maxRows", async () => {
    const size = async (...role) => (await as(api, { role }).data("{ crewsPage { size } }")).crewsPage.size;
    expect([await size("two", "three"), await size("two", "open"), await size("two", "writer")]).toEqual([
      3, 20, 2,
    ]);
    expect((await as(api, { role: "many" }).error("{ crews(limit: 51) { id } }")).message).toContain(
      "limits.maxRows is 50",
    );
  });

  test("it holds for a function's rows", needs("table functions"), async () => {
    expect(await two.error("{ allCrew { id } }")).toMatchObject(exceeded);
    expect(await two.data("{ allCrewPage { size } }")).toEqual({ allCrewPage: { size: 2 } });
  });

  test.each(transports)("a live list that outgrows it fails over $name", async ({ subscribe }) => {
    const query = "subscription { crews(where: { id: { gt: 2 } }) { id } }";
    const live = subscribe(server.url, query, {}, headersFor({ role: "two" }));
    expect(await live.data()).toEqual({ crews: ids(3, 4) });
    await two.data("mutation { createCrew(input: { id: 5, wage: 1 }) { id } }");
    expect(await live.error()).toMatchObject(exceeded);
  });
});

describe("aggregates: false", () => {
  const api = serveShared(`${tables} ${rows}`, {
    auth,
    functions,
    extend: ({ builder }) =>
      builder.queryField("headcount", (t) =>
        t.int({ resolve: (_, __, context) => context.table("crew").count() }),
      ),
    roles: {
      plain: {
        team,
        crew: { read: { aggregates: false } },
        tick: { read: { aggregates: false } },
        $fields: ["*"],
      },
      first: { team, crew: { read: { where: { teamId: { eq: 1 } } } } },
      names: { crew: { read: { columns: ["teamId"] } }, tick: { read: { columns: ["note"] } } },
    },
  });
  const plain = as(api, { role: "plain" });

  test("it removes the fields and their orders, and keeps the counts of pages", async () => {
    const names = [
      ...(await fieldsOf(plain, "Query")),
      ...(await fieldsOf(plain, "Team")),
      ...(await fieldsOf(plain, "TeamOrderBy")),
    ];
    expect(names.filter((name) => /Aggregate|Grouped/.test(name))).toEqual([
      "teamsAggregate",
      "teamsGrouped",
    ]);
    expect(await fieldsOf(plain, "TeamOrderBy")).toEqual(["id", "name"]);
    expect(
      await plain.data(
        "{ headcount crewsPage { totalCount } team(id: 1) { crewsConnection { totalCount } } }",
      ),
    ).toEqual({
      headcount: 4,
      crewsPage: { totalCount: 4 },
      team: { crewsConnection: { totalCount: 3 } },
    });
  });

  test("with another role, aggregates cover only that role's rows", async () => {
    expect(
      await as(api, { role: ["plain", "first"] }).data(`{
        crewsPage { totalCount }
        crewsAggregate { count max { wage } }
        crewsGrouped(by: [teamId]) { key { teamId } count }
        teams(orderBy: [{ crewsAggregate: { max: { wage: DESC_NULLS_LAST } } }]) { id crewsAggregate { count } }
      }`),
    ).toEqual({
      crewsPage: { totalCount: 4 },
      crewsAggregate: { count: 3, max: { wage: 30 } },
      crewsGrouped: [{ key: { teamId: 1 }, count: 3 }],
      teams: [
        { id: 1, crewsAggregate: { count: 3 } },
        { id: 2, crewsAggregate: { count: 0 } },
      ],
    });
  });

  test("and only that role's columns", async () => {
    expect(
      await as(api, { role: ["plain", "names"] }).data(`{
        crew(id: 4) { wage }
        crewsAggregate { count max { wage } }
        rich: crewsAggregate(where: { wage: { gt: 15 } }) { count }
        crewsGrouped(by: [wage]) { key { wage } count }
        ticksAggregate { count max { n } }
      }`),
    ).toEqual({
      crew: { wage: 400 },
      crewsAggregate: { count: 4, max: { wage: null } },
      rich: { count: 0 },
      crewsGrouped: [{ key: { wage: null }, count: 4 }],
      ticksAggregate: { count: 3, max: { n: null } },
    });
  });

  test("the role's SDK keeps the table", async () => {
    const found = findTables(await schemaOf(plain));
    expect(found.map(({ name }) => name).sort()).toEqual(["crew", "team", "tick"]);
    expect(found.find(({ name }) => name === "crew").queries).toEqual({
      byKey: "crew",
      list: "crews",
      page: "crewsPage",
      connection: "crewsConnection",
    });
  });
});
