import { printSchema } from "graphql";
import { describe, expect, test } from "vitest";
import { serve, serveShared } from "../../support/api.js";
import { byDatabase, given, needs } from "../../support/capabilities.js";
import { fieldsOf, idsOf, walk } from "./notes.js";

const base = serveShared(`
  create table team (id int primary key, title text, motto text, audit_by text);
  create table worker (id int primary key, team_id int references team, title text, audit_by text,
    margin int default 7 unique, pin text);
  create table tmp_load (id int primary key);
  ${given("schemas", "create schema depot; create table depot.tmp_bin (id int primary key);")}
  create view headcount as select team_id as id, count(*)::int as size from worker group by 1;
  insert into team values (1, 'red', 'onward', 'admin'), (2, 'blue', 'red sky', 'admin');
  insert into worker values (1, 1, 'clerk', 'admin', 901, 'needle'), (2, 1, 'guard', null, 902, null),
    (3, 2, 'cook', null, 903, null)`);

const lists = (api) =>
  fieldsOf(api, "Query").flatMap((name) => (name.endsWith("Aggregate") ? [name.slice(0, -9)] : []));

describe("include and exclude", () => {
  test.each([
    [{ include: ["t*"] }, ["teams", "tmpLoads"]],
    [{ include: ["t*"], exclude: ["tmp_*"] }, ["teams"]],
    [{ exclude: ["t*", "h*"], tables: { team: { name: "Squad" } } }, ["workers"]],
  ])("%j leaves %j", async (config, expected) => {
    expect(lists(await base.another(config))).toEqual(expected);
  });

  const database = { schemas: ["public", "depot"] };
  test.each([
    [{ include: ["t*"] }, ["depotTmpBins", "teams", "tmpLoads"]],
    [{ include: ["t*"], exclude: ["tmp_*"] }, ["teams"]],
    [{ include: ["depot.*", "team"] }, ["depotTmpBins", "teams"]],
    [{ exclude: ["public.t*", "none_*", "headcount"] }, ["depotTmpBins", "workers"]],
  ])("%j leaves %j of two schemas", needs("schemas"), async (config, expected) => {
    expect(lists(await base.another({ database, ...config }))).toEqual(expected);
  });

  test("an excluded table takes its relations with it, and the key column stays", async () => {
    const api = await base.another({ exclude: ["team"] });
    expect(fieldsOf(api, "Worker")).toEqual(["_id", "auditBy", "id", "margin", "pin", "teamId", "title"]);
    expect(fieldsOf(api, "WorkerCreateInput")).not.toContain("team");
  });

  test("columns go by pattern, in one table or in all, and an explicit access wins", async () => {
    const api = await base.another({
      excludeColumns: ["audit_*", "worker.title"],
      tables: {
        team: { include: ["id", "t*"], columns: { audit_by: { access: "readOnly" } } },
        worker: { exclude: ["m*", "pin"] },
      },
    });
    expect(fieldsOf(api, "TeamColumnOrderBy")).toEqual(["auditBy", "id", "title"]);
    expect(fieldsOf(api, "Worker")).toEqual(["_id", "id", "team", "teamId"]);
  });
});

describe("access", () => {
  const columns = {
    margin: { access: "hidden" },
    pin: { access: "writeOnly" },
    title: { access: "readOnly" },
  };
  const config = { tables: { worker: { columns } } };
  const typesWith = (api, field) =>
    Object.values(api.gateway.schema.getTypeMap())
      .filter((type) => type.getFields?.()[field] || type.getValue?.(field))
      .map(String)
      .sort();

  test("a hidden column is nowhere, a write-only one only in inputs, a read-only one in none", async () => {
    const api = await base.another(config);
    expect(printSchema(api.gateway.schema)).not.toMatch(/margin/i);
    expect(typesWith(api, "pin")).toEqual([
      "WorkerCreateInput",
      "WorkerUpdatableColumn",
      "WorkerUpdateInput",
      "WorkerUpsertInput",
    ]);
    expect(typesWith(api, "title").filter((name) => /^Worker.*Input$/.test(name))).toEqual([]);
    expect(await idsOf(api, 'workers(where: { _search: "needle" })')).toEqual([]);
  });

  test("an error names no hidden column and shows none of its values", async () => {
    const api = await serve(
      `create table worker (id int primary key, title text, pin text check (pin <> 'bad'), margin int default 901 unique);
      insert into worker (id) values (1)`,
      config,
    );
    expect(await api.error("mutation { createWorker(input: { id: 2 }) { id } }")).toMatchObject({
      code: "UNIQUE_VIOLATION",
    });
    expect(api.text).not.toMatch(/margin|901/);
    await api.error('mutation { updateWorker(id: 1, input: { pin: "bad" }) { id } }');
    expect(api.text).not.toMatch(/margin|901|bad/);
    await api.data('mutation { updateWorker(id: 1, input: { pin: "1234" }) { id } }');
    expect(await api.sql("select pin, margin from worker")).toEqual([{ pin: "1234", margin: 901 }]);
  });

  test("a hidden foreign key still joins, and cannot be written through its relation", async () => {
    const api = await base.another({ tables: { worker: { exclude: ["team_id"] } } });
    expect(await api.data("{ worker(id: 3) { team { title } } }")).toEqual({
      worker: { team: { title: "blue" } },
    });
    expect(fieldsOf(api, "WorkerUpdateInput")).not.toContain("team");
    expect(fieldsOf(api, "TeamWorkersOnUpdate")).toEqual(["delete", "update"]);
  });
});

test("search narrows the columns that _search looks in", async () => {
  const query = 'teams(where: { _search: "RED" })';
  expect(await idsOf(base, query)).toEqual([1, 2]);
  expect(await idsOf(await base.another({ tables: { team: { search: ["motto"] } } }), query)).toEqual([2]);
});

test("a declared key gives a view its look-up, node id and cursors, and no writes", async () => {
  expect(fieldsOf(base, "Query")).not.toContain("headcount");
  // A count is a bigint outside PostgreSQL, whatever it is cast to.
  const columns = byDatabase({ postgres: {}, other: { size: { type: "Int" } } });
  const api = await base.another({ tables: { headcount: { key: ["id"], columns } } });
  const { headcount } = await api.data("{ headcount(id: 1) { _id size } }");
  expect(headcount.size).toBe(2);
  expect(await api.data(`{ node(_id: "${headcount._id}") { ... on Headcount { size } } }`)).toEqual({
    node: { size: 2 },
  });
  expect(await walk(api, "headcountsConnection", "orderBy: [{ size: ASC }]")).toEqual([2, 1]);
  expect(fieldsOf(api, "Mutation").join()).not.toContain("Headcount");
});

test("a declared key that repeats never lets a write by key touch two rows", async () => {
  const api = await serve(
    "create table tally (id int, n int); insert into tally values (1, 1), (1, 2), (2, 3)",
    {
      tables: { tally: { key: ["id"] } },
    },
  );
  await api.error("mutation { updateTally(id: 1, input: { n: 0 }) { n } }");
  await api.error("mutation { deleteTally(id: 1) { n } }");
  await api.data("mutation { updateTally(id: 2, input: { n: 4 }) { n } }");
  expect(await api.sql("select n from tally order by n")).toEqual([{ n: 1 }, { n: 2 }, { n: 4 }]);
});
