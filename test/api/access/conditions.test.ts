import { describe, expect, test } from "vitest";
import { claim, column, now } from "../../../src/index.js";
import { serveShared } from "../../support/api.js";
import { has, target } from "../../support/capabilities.js";
import { serveSeeded, storedColumn } from "../../support/seeded.js";
import { as, auth, ids } from "./callers.js";

const tables = `
  create table project (id int primary key, org int not null, owner int, spent numeric(8,2), budget int,
    code varchar(9), alias varchar(20), due timestamptz, done timestamptz, meta jsonb);
  create table task (id int primary key, org int not null, project_id int references project (id), author int, cost int);
  create table pass (id int primary key, org int not null, person int, project_no int, level int, deleted_at timestamptz);
  create table seat (id int primary key, org int not null, person int, club int, boss int);
  create table unit (id int primary key, org int not null, parent_id int references unit (id), head int);`;
const [early, late] = ["'2024-01-01 00:00:00'", "'2024-02-01 00:00:00'"];
const rows = `
  insert into project values (1, 1, 7, 9.5, 10, 'a', 'a', ${late}, ${early}, '{"$column": "code"}'),
    (2, 1, 8, 10.5, 10, 'b', 'x', ${early}, ${late}, '"b"'), (3, 1, 7, null, 1, null, null, null, null, null);
  insert into task values (1, 1, 1, 7, 5), (2, 1, 1, 8, 50), (3, 1, 2, 8, 1), (4, 1, 2, 7, 2);
  insert into pass values (1, 1, 7, 1, 50, null), (2, 1, 7, 2, 1, ${early}), (3, 2, 7, 3, 1, null), (4, 1, 8, 2, 1, null);
  insert into seat values (1, 1, 7, 1, 1), (2, 1, 8, 1, 0), (3, 1, 9, 2, 0);
  insert into unit values (1, 1, null, 7);
  insert into unit values (2, 1, 1, 9), (3, 1, null, 8)`;

const me = { eq: claim("sub") };
const passFor = (more) => ({ _exists: { table: "pass", where: { person: me, ...more } } });
// MariaDB does not let a recursive query refer to an enclosing row.
const acrossWalks = [
  [
    "the rule's row, inside a tree",
    "project",
    { _exists: { table: "unit", where: { id: { eq: 2 }, _within: { head: { eq: column("owner") } } } } },
    [1, 3],
  ],
  [
    "the rule's row, among its ancestors",
    "unit",
    { ancestors: { some: { head: { lt: column("head") } } } },
    [2],
  ],
];
const reads = [
  ["numbers of two types", "project", { spent: { lte: column("budget") } }, [1]],
  ["a negation, which NULL does not meet", "project", { not: { spent: { lte: column("budget") } } }, [2]],
  ["text", "project", { code: { ne: column("alias") } }, [2]],
  ["times", "project", { done: { gt: column("due") } }, [2]],
  ["a range", "project", { spent: { between: { from: 0, to: column("budget") } } }, [1]],
  ["the plain form", "project", { spent: { gt: { $column: "budget" } } }, [2]],
  ["a JSON constant of that shape", "project", { meta: { eq: { $column: "code" } } }, [1]],
  ["a count", "project", { tasks: { count: { lt: column("budget") } }, budget: { lt: 2 } }, [3]],
  [
    "the rule's row, inside a to-one relation",
    "task",
    { project: { owner: { eq: column("author") } } },
    [1, 3],
  ],
  [
    "the rule's row, inside a to-many relation",
    "project",
    { tasks: { some: { cost: { gt: column("budget") } } } },
    [1],
  ],
  [
    "the rule's row, two levels down",
    "task",
    { project: { tasks: { some: { cost: { gt: column("cost") } } } } },
    [1, 3],
  ],
  ["the related row", "task", { project: { spent: { gt: column("budget", { table: "project" }) } } }, [3, 4]],
  ["_exists on its own", "project", passFor({ level: { gt: 9 } }), [1, 2, 3]],
  [
    "_exists, without deleted rows or another tenant's",
    "project",
    passFor({ projectNo: { eq: column("id") } }),
    [1],
  ],
  ["a negated _exists", "project", { not: passFor({ projectNo: { eq: column("id") } }) }, [2, 3]],
  [
    "_exists inside a relation, comparing with both rows",
    "task",
    {
      project: passFor({
        projectNo: { eq: column("id", { table: "project" }) },
        level: { gt: column("cost") },
      }),
    },
    [1],
  ],
  [
    "a tree inside _exists",
    "project",
    { _exists: { table: "unit", where: { id: { eq: column("id") }, _within: { head: me } } } },
    [1, 2],
  ],
  [
    "_exists beside an OR",
    "project",
    { or: [{ id: { eq: 3 } }, passFor({ projectNo: { eq: column("id") } })] },
    [1, 3],
  ],
];

const asBoss = {
  _exists: { table: "seat", where: { person: me, boss: { eq: 1 }, club: { eq: column("club") } } },
};
const withinBudget = { spent: { lte: column("budget") } };
const passed = passFor({ projectNo: { eq: column("projectId") } });
const roles = {
  ...Object.fromEntries(reads.map(([name, table, where]) => [name, { [table]: { read: { where } } }])),
  spender: { project: { read: true, create: { where: withinBudget }, update: { where: withinBudget } } },
  holder: {
    task: { read: true, create: { where: passed }, update: { where: passed }, delete: { where: passed } },
  },
  boss: {
    seat: { read: true, update: { where: asBoss, check: { boss: { eq: 0 } } }, delete: { where: asBoss } },
  },
  titles: { task: { read: { columns: ["author"] } } },
  costs: { task: { read: { where: passed } } },
};

describe("conditions with column() and _exists", () => {
  const api = serveSeeded(tables, rows, { auth, roles, tenant: { column: "org" } });
  const caller = (role, sub = 7) => as(api, { role, sub, tenant: 1 });
  const codeOf = async (role, mutation) =>
    (await caller(role).send(`mutation { ${mutation} { id } }`)).errors?.[0].extensions.code;

  test.each(reads)("%s", async (role, table, _, expected) => {
    const { rows, page } = await caller(role).data(
      `{ rows: ${table}s { id } page: ${table}sPage { totalCount } }`,
    );
    expect([rows, page.totalCount]).toEqual([ids(...expected), expected.length]);
  });

  test("look-ups that arrive together keep their callers apart", async () => {
    const find = (sub, id) =>
      caller("_exists, without deleted rows or another tenant's", sub).data(
        `query ($id: Int!) { project(id: $id) { id } }`,
        { id },
      );
    const found = await Promise.all([find(7, 1), find(8, 1), find(7, 2), find(8, 2)]);
    expect(found.map(({ project }) => project?.id)).toEqual([1, undefined, undefined, 2]);
  });

  test.each(acrossWalks)("%s", async (_, table, where, expected) => {
    const opening = api.another({ auth, roles: { one: { [table]: { read: { where } } } } });
    if (target === "mariadb") return expect(opening).rejects.toThrow("The database refused its SQL");
    const { rows } = await as(await opening, { role: "one" }).data(`{ rows: ${table}s { id } }`);
    expect(rows).toEqual(ids(...expected));
  });

  test("they decide which rows show a column", async () => {
    const { tasks } = await caller(["titles", "costs"]).data("{ tasks { cost } }");
    expect(tasks.map(({ cost }) => cost)).toEqual([5, 50, null, null]);
  });

  test("a written row is checked", async () => {
    expect(await codeOf("spender", 'createProject(input: { id: 4, spent: "2", budget: 1 })')).toBe(
      "FORBIDDEN",
    );
    expect(await codeOf("spender", 'createProject(input: { id: 5, spent: "1", budget: 1 })')).toBeUndefined();
    expect(await codeOf("spender", "updateProject(id: 1, input: { budget: 9 })")).toBe("FORBIDDEN");
    expect(await storedColumn(api, "select budget from project order by id")).toEqual([10, 10, 1, 1]);

    expect(await codeOf("holder", "createTask(input: { id: 5, projectId: 2 })")).toBe("FORBIDDEN");
    expect(await codeOf("holder", "createTask(input: { id: 6, projectId: 1 })")).toBeUndefined();
    expect(await codeOf("holder", "updateTask(id: 1, input: { projectId: 2 })")).toBe("FORBIDDEN");
    expect(await codeOf("holder", "deleteTask(id: 3)")).toBe("FORBIDDEN");
    expect(await codeOf("holder", "deleteTask(id: 2)")).toBeUndefined();
    expect(await storedColumn(api, "select id from task where project_id = 1 order by id")).toEqual([1, 6]);
  });

  test("_exists may read the table that is written", async () => {
    expect(await codeOf("boss", "updateSeat(id: 3, input: { person: 1 })")).toBe("FORBIDDEN");
    expect(await codeOf("boss", "updateSeat(id: 2, input: { person: 1 })")).toBeUndefined();
    await caller("boss").data("mutation { deleteSeatsWhere(all: true) { affectedCount } }");
    expect(await storedColumn(api, "select person from seat")).toEqual([9]);
  });

  test("a new row never vouches for itself", async () => {
    const opening = api.another({
      auth,
      roles: { boss: { seat: { read: true, create: { where: asBoss } } } },
    });
    if (!has("write conditions that lead back to their table"))
      return expect(opening).rejects.toThrow("vouch for itself");
    const own = "mutation { createSeat(input: { id: 4, org: 1, person: 7, club: 2, boss: 1 }) { id } }";
    expect(await as(await opening, { role: "boss", sub: 7 }).error(own)).toMatchObject({ code: "FORBIDDEN" });
  });

  test.each([
    { _exists: { table: "pass", where: { id: { eq: 1 } } } },
    { budget: { eq: { $column: "owner" } } },
    { code: { eq: { $column: "alias" } } },
  ])("a client cannot send %j", async (where) => {
    const error = await caller("spender").error(
      "query ($where: ProjectWhere) { projects(where: $where) { id } }",
      { where },
    );
    expect(error.code).toBe("BAD_USER_INPUT");
  });
});

describe("mistakes in a condition", () => {
  const api = serveShared(tables);
  test.each([
    [
      { budget: { eq: column("budgit") } },
      /where\.budget\.eq: Project has no column "budgit"\. Did you mean "budget"/,
    ],
    [{ budget: { eq: column("code") } }, /code .* differs in type/],
    [{ budget: { eq: column("budget") } }, /with itself/],
    [{ budget: { in: [column("owner")] } }, /operand only of eq/],
    [{ code: { notLike: { $column: "alias" } } }, /operand only of eq/],
    [{ meta: { ne: column("code") } }, /JSON value cannot be compared/],
    [{ due: { lt: now() } }, /only in "set"/],
    [{ budget: { eq: column("cost", { table: "task" }) } }, /No row of "task" encloses/],
    [passFor({ level: { eq: column("person") } }), /Project has no column "person".*table:/],
    [{ _exists: { table: "pas", where: { id: { eq: 1 } } } }, /Did you mean "pass"/],
    [{ _exists: { table: "pass" } }, /Expected "table" and "where"/],
    [{ _exists: { table: "pass", where: {} } }, /would grant every row/],
    [{ _exists: { table: claim("t"), where: { id: { eq: 1 } } } }, /only for a value that is compared/],
    [{ code: { startsWith: claim("codes", { allowEmpty: true }) } }, /this operator takes none/],
  ])("%j stops start-up", async (where, message) => {
    await expect(api.another({ auth, roles: { one: { project: { read: { where } } } } })).rejects.toThrow(
      message,
    );
  });
});
