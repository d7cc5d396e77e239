import { describe, expect, test } from "vitest";
import { claim, sql } from "../../../src/index.js";
import { serve, serveShared } from "../../support/api.js";
import { byDatabase, needs } from "../../support/capabilities.js";
import { native } from "../../support/database.js";
import { as, auth } from "../access/callers.js";
import { overEvents, urlOf } from "../live/subscribers.js";

const idsOf = (rows) => rows.map(({ id }) => id);

describe("a tree", () => {
  const api = serveShared(
    `
    create table unit (id int primary key, parent_id int references unit (id), manager_id int references unit (id), kind varchar(9));
    insert into unit values (5, null, null, 'a'); insert into unit values (1, 5, null, 'b');
    insert into unit values (4, 1, 5, 'b'); insert into unit values (2, 4, 4, 'a'), (3, 4, null, 'a');
    create table link (id int primary key, parent_id int); create index link_parent on link (parent_id);
    insert into link select n, n - 1 from generate_series(1, 900) as n;
    insert into link select id + 900, parent_id + 900 from link`,
    { tables: { link: { relations: { parent: { table: "link", on: { parent_id: "id" } } } } } },
  );

  test("pages through ancestors from the nearest, in both directions", async () => {
    const page = async (args) => {
      const { unit } = await api.data(`{ unit(id: 2) { ancestorsConnection(${args}) {
        nodes { id } pageInfo { hasNextPage hasPreviousPage endCursor } } } }`);
      return { ids: idsOf(unit.ancestorsConnection.nodes), ...unit.ancestorsConnection.pageInfo };
    };
    const first = await page("first: 2");
    expect(first).toMatchObject({ ids: [4, 1], hasNextPage: true });
    const rest = await page(`after: "${first.endCursor}"`);
    expect(rest).toMatchObject({ ids: [5], hasNextPage: false, hasPreviousPage: true });
    expect(await page(`last: 1, before: "${rest.endCursor}"`)).toMatchObject({ ids: [1], hasNextPage: true });
  });

  test("is ordered, grouped and joined as other relations are", async () => {
    expect(
      await api.data(`{ leaf: unit(id: 2) { ancestors(orderBy: [{ kind: ASC }]) { id parent { id } } }
        root: unit(id: 5) { descendantsGrouped(by: [kind], maxDepth: 2) { key { kind } count } descendantsAggregate { max { id } } } }`),
    ).toEqual({
      leaf: {
        ancestors: [
          { id: 5, parent: null },
          { id: 4, parent: { id: 1 } },
          { id: 1, parent: { id: 5 } },
        ],
      },
      root: {
        descendantsGrouped: [{ key: { kind: "b" }, count: 2 }],
        descendantsAggregate: { max: { id: 4 } },
      },
    });
  });

  test("gives the nearest ancestor of each kind", async () => {
    const { unit } = await api.data("{ unit(id: 2) { ancestors(distinctOn: [kind]) { id } } }");
    expect(idsOf(unit.ancestors)).toEqual([4, 5]);
  });

  test("takes its names from a relation that is not called parent", async () => {
    const { unit, units } = await api.data(`{ unit(id: 2) { ancestorsByManager { id } }
      units(where: { _withinByManager: { id: { eq: 4 } } }) { id } }`);
    expect([idsOf(unit.ancestorsByManager), idsOf(units)]).toEqual([
      [4, 5],
      [2, 4],
    ]);
  });

  test("takes maxDepth from a variable, and refuses a negative one", async () => {
    const query = "query ($n: Int) { unit(id: 5) { descendants(maxDepth: $n) { id } } }";
    const found = async (n) => idsOf((await api.data(query, { n })).unit.descendants);
    expect([await found(0), await found(1), await found(2), await found(null)]).toEqual([
      [],
      [1],
      [1, 4],
      [1, 2, 3, 4],
    ]);
    expect(await api.error(query, { n: -1 })).toMatchObject({
      code: "BAD_USER_INPUT",
      message: expect.stringContaining("maxDepth"),
    });
  });

  test("is walked to its end, however deep", async () => {
    expect(
      await api.data(`{ top: link(id: 1) { descendantsAggregate { count } } end: link(id: 1800) { ancestorsAggregate { count } }
        linksAggregate(where: { _within: { id: { eq: 1 } } }) { count } }`),
    ).toEqual({
      top: { descendantsAggregate: { count: 1799 } },
      end: { ancestorsAggregate: { count: 1799 } },
      linksAggregate: { count: 1800 },
    });
  });

  test("counts toward the limits", async () => {
    const limited = await api.another({ limits: { maxConditions: 200, maxRows: 3 } });
    expect((await limited.error("{ unit(id: 5) { descendants { id } } }")).code).toBe("LIMIT_EXCEEDED");
    const codeFor = async (name) =>
      (
        await limited.error(
          `{ units(where: { ${`${name}: { `.repeat(5)} id: { eq: 1 } ${"}".repeat(5)} }) { id } }`,
        )
      ).code;
    expect([await codeFor("parent"), await codeFor("_within")]).toEqual(["LIMIT_EXCEEDED", "LIMIT_EXCEEDED"]);
  });

  test("takes no nested writes, and no empty _within in a write", async () => {
    const { __type } = await api.data('{ __type(name: "UnitUpdateInput") { inputFields { name } } }');
    const names = __type.inputFields.map(({ name }) => name);
    expect(names).toContain("parent");
    expect(names.filter((name) => /ancestors|descendants/.test(name))).toEqual([]);
    const refused = await api.error(
      "mutation { deleteUnitsWhere(where: { _within: {} }) { affectedCount } }",
    );
    expect(refused.code).toBe("UNSAFE_WRITE");
  });
});

test("a user's column, computed field, filter and table keep their names", async () => {
  const api = await serve(
    `create table descendants (ancestors int primary key, parent_id int references descendants (ancestors));
    insert into descendants values (1, null); insert into descendants values (2, 1)`,
    {
      tables: {
        descendants: {
          computed: { descendants: { type: "Int", sql: (row) => sql`${row.ancestors} * 10` } },
          filters: { _within: { sql: (row) => sql`${row.ancestors} = 1` } },
        },
      },
    },
  );
  expect(
    await api.data(`{ descendants(where: { _within: true, _within_: { ancestors: { eq: 1 } } }) {
      descendants descendants_ { ancestors ancestors_ { ancestors } } } }`),
  ).toEqual({
    descendants: [{ descendants: 10, descendants_: [{ ancestors: 2, ancestors_: [{ ancestors: 1 }] }] }],
  });
});

describe("this department and below", () => {
  const below = { _within: { id: { eq: claim("dept") } } };
  const rule = { where: below };
  const tables = `
    create table dept (id int primary key, org int not null, parent_id int references dept (id), name varchar(9), deleted_at timestamptz);
    create table staff (id int primary key, org int not null, dept_id int references dept (id));
    insert into dept values (1, 1, null, 'a', null); insert into dept values (2, 1, 1, 'b', null), (6, 1, 1, 'c', null);
    insert into dept values (3, 1, 2, 'd', null), (8, 2, 2, 'e', null); insert into dept values (4, 1, 3, 'f', null), (9, 1, 8, 'g', null);
    insert into staff select id, org, id from dept`;
  const config = {
    auth,
    tenant: { column: "org" },
    roles: {
      head: {
        dept: { read: rule, create: rule, update: rule, delete: true, readDeleted: true, restore: true },
        staff: { read: { where: { dept: below } }, update: true },
      },
      payroll: { staff: { read: { where: { dept: below } } } },
      auditor: { "*": { read: rule } },
      directory: { dept: { read: { columns: ["name"] } } },
    },
  };
  const caller = (api, role, dept = 2) => as(api, { role, tenant: 1, dept });

  test("follows the caller's claim within the tenant, through a table that the role cannot read", async () => {
    const api = await serve(tables, config);
    const staff = async (dept) =>
      idsOf((await caller(api, "payroll", dept).data("{ staffList { id } }")).staffList);
    expect([await staff(2), await staff(3), await staff(8)]).toEqual([[2, 3, 4], [3, 4], []]);
    const found = await Promise.all(
      [2, 6].map((dept) => caller(api, "head", dept).data("{ a: dept(id: 4) { id } b: dept(id: 6) { id } }")),
    );
    expect(found).toEqual([
      { a: { id: 4 }, b: null },
      { a: null, b: { id: 6 } },
    ]);
    expect(idsOf((await caller(api, "auditor", 3).data("{ depts { id } }")).depts)).toEqual([3, 4]);
    expect((await as(api, { role: "head", tenant: 1 }).error("{ depts { id } }")).code).toBe("FORBIDDEN");

    // Neither a role without the link nor a row where it is masked shows what lies above.
    expect((await caller(api, "directory").send("{ depts { ancestors { id } } }")).data).toBeUndefined();
    const both = await caller(api, ["head", "directory"], 3).data(
      "{ dept(id: 4) { ancestors { id } } depts(where: { _within: { id: { eq: 1 } } }) { id descendants { id } } }",
    );
    expect(both).toEqual({
      dept: { ancestors: [{ id: 3 }, { id: 2 }] },
      depts: [{ id: 1, descendants: [] }],
    });
  });

  test("judges a written row by its new place", async () => {
    const api = await serve(tables, config);
    const head = caller(api, "head");
    const outcome = async (field) =>
      (await head.send(`mutation { ${field} }`)).errors?.[0].extensions.code ?? "ok";
    const writes = {
      "createDept(input: { id: 20, parentId: 4 }) { id }": "ok",
      "createDept(input: { id: 21, parentId: 6 }) { id }": "FORBIDDEN",
      "updateDept(id: 4, input: { parentId: 6 }) { id }": "FORBIDDEN",
      "updateDept(id: 3, input: { parentId: 4 }) { id }": "FORBIDDEN",
      "updateDept(id: 6, input: { parentId: 2 }) { id }": "NOT_FOUND",
      "updateDept(id: 4, input: { parentId: 2 }) { id }": "ok",
      "updateStaff(id: 4, input: { deptId: 6 }) { id }": "FORBIDDEN",
      "updateStaff(id: 4, input: { deptId: 3 }) { id }": "ok",
      'updateDeptsWhere(where: { _within: { id: { eq: 4 } } }, input: { name: "z" }) { affectedCount }': "ok",
      "deleteDept(id: 20) { id }": "ok",
      "restoreDept(id: 20) { id }": "ok",
    };
    for (const [field, expected] of Object.entries(writes))
      expect(await outcome(field), field).toBe(expected);
    expect(await api.sql("select id, parent_id from dept where name = 'z' order by id")).toEqual([
      { id: 4, parent_id: 2 },
      { id: 20, parent_id: 4 },
    ]);
  });
});

test(
  "a walk carries columns that cannot be compared, and leaves system columns in reach",
  needs("arrays"),
  async () => {
    const api =
      await serve(`create table doc (id uuid primary key, parent_id uuid references doc, body json, tags text[]);
    insert into doc values (md5('a')::uuid, null, '1', '{a}'), (md5('b')::uuid, md5('a')::uuid, '{"b": 2}', '{b}')`);
    const stored = { type: "String", sql: () => sql`tableoid::regclass::text` };
    const withSystemColumn = await api.another({ tables: { doc: { computed: { stored } } } });
    expect(
      await withSystemColumn.data(
        "{ docs(where: { _within: { parentId: { isNull: true } } }, limit: 1) { stored descendants { stored } } }",
      ),
    ).toEqual({ docs: [{ stored: "doc", descendants: [{ stored: "doc" }] }] });
    expect(
      await api.data(
        "{ docs(where: { _within: { parentId: { isNull: true } } }) { tags descendants { body } ancestors { body } } }",
      ),
    ).toEqual({
      docs: [
        { tags: ["a"], descendants: [{ body: { b: 2 } }], ancestors: [] },
        { tags: ["b"], descendants: [], ancestors: [{ body: 1 }] },
      ],
    });
  },
);

test("live queries of different subtrees follow a move", async () => {
  const api = await serve(
    `create table topic (id int primary key, parent_id int references topic (id));
    insert into topic values (1, null), (2, null); insert into topic values (3, 1); insert into topic values (4, 3)`,
    { live: { pollMs: 20 } },
  );
  const url = await urlOf(api);
  const lives = [
    "subscription ($id: Int!) { it: topics(where: { _within: { id: { eq: $id } } }) { id } }",
    "subscription ($id: Int!) { it: topic(id: $id) { descendants { id } } }",
  ].flatMap((query) => [1, 2].map((id) => overEvents(url, query, { id })));
  const next = () =>
    Promise.all(lives.map((live) => live.data().then(({ it }) => idsOf(it.descendants ?? it))));
  expect(await next()).toEqual([[1, 3, 4], [2], [3, 4], []]);
  await api.sql("update topic set parent_id = 2 where id = 3");
  expect(await next()).toEqual([[1], [2, 3, 4], [], [3, 4]]);
});

test("a link may spell an integer as text, or be a UUID in bytes", async () => {
  const uuid = (n) => `00000000-0000-4000-8000-00000000000${n}`;
  const asUuid = { type: "UUID" };
  const bytes = byDatabase({ postgres: "bytea", mysql: "binary(16)", sqlite: "blob" });
  const api = await serve(
    [
      `create table spelled (id int primary key, up varchar(9));
      insert into spelled values (1, '3'), (2, '1'), (3, '2'), (4, '03')`,
      native(`create table packed (id ${bytes} not null primary key, up ${bytes})`),
    ],
    {
      tables: {
        "*": { tree: true },
        spelled: { relations: { parent: { table: "spelled", on: { up: "id" } } } },
        packed: {
          columns: { id: asUuid, up: asUuid },
          relations: { parent: { table: "packed", on: { up: "id" } } },
        },
      },
    },
  );
  await api.data(`mutation { createPackeds(inputs: [{ id: "${uuid(1)}" }, { id: "${uuid(2)}", up: "${uuid(1)}" },
    { id: "${uuid(3)}", up: "${uuid(2)}" }]) { affectedCount } }`);
  const { spelled, packeds } = await api.data(`{ spelled(id: 3) { ancestors { id } descendants { id } }
    packeds(where: { _within: { id: { eq: "${uuid(2)}" } } }) { ancestors { id } descendants { id } } }`);
  expect([spelled, ...packeds].map((row) => [idsOf(row.ancestors), idsOf(row.descendants)])).toEqual([
    [
      [2, 1],
      [1, 2],
    ],
    [[uuid(1)], [uuid(3)]],
    [[uuid(2), uuid(1)], []],
  ]);
  for (const move of [
    'Spelled(id: 4, input: { up: "4" })',
    `Packed(id: "${uuid(1)}", input: { up: "${uuid(3)}" })`,
  ])
    expect((await api.error(`mutation { update${move} { id } }`)).code).toBe("CHECK_VIOLATION");
});
