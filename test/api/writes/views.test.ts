import { describe, expect, test } from "vitest";
import { claim } from "../../../src/config/claim.js";
import { serve } from "../../support/api.js";
import { byDatabase, needs } from "../../support/capabilities.js";
import { native } from "../../support/database.js";
import { serveSeeded, stored, storedColumn } from "../../support/seeded.js";
import { as, auth } from "../access/callers.js";

const operations = ["read", "create", "update", "delete"];
const base = `create table task (id serial primary key, title varchar(20) not null, points int default 3, open int not null default 1, secret text)`;
const seed = "insert into task (title, points, open) values ('a', 1, 1), ('b', 2, 1), ('closed', 3, 0)";
const rows = "select id, title, points, open from task where open = 1";

/** Triggers that pass a view's writes on to `task`, and that skip the title "skip". */
const insteadOf = (view) =>
  byDatabase({
    postgres: `create function ${view}_write() returns trigger language plpgsql as $$ begin
        if new.title = 'skip' then return null; end if;
        if tg_op = 'DELETE' then delete from task where id = old.id; return old; end if;
        if tg_op = 'UPDATE' then update task set id = new.id, title = new.title, points = new.points, open = new.open where id = old.id;
        else insert into task values (coalesce(new.id, nextval('task_id_seq')), new.title, coalesce(new.points, 3), coalesce(new.open, 1))
          returning id into new.id; end if;
        return new; end $$;
      create trigger write instead of insert or update or delete on ${view} for each row execute function ${view}_write()`,
    other: `create trigger ${view}_insert instead of insert on ${view} begin select raise(ignore) where new.title = 'skip';
        insert into task (id, title, points, open) values (new.id, new.title, coalesce(new.points, 3), coalesce(new.open, 1)); end;
      create trigger ${view}_update instead of update on ${view} begin select raise(ignore) where new.title = 'skip';
        update task set id = new.id, title = new.title, points = new.points, open = new.open where id = old.id; end;
      create trigger ${view}_delete instead of delete on ${view} begin delete from task where id = old.id; end`,
  });

const kinds = [
  {
    kind: "that the database updates by itself",
    need: "updatable views",
    view: `create view todo as ${rows}`,
  },
  {
    kind: "with INSTEAD OF triggers",
    need: "triggers that skip a row",
    view: `create view todo as select distinct * from (${rows}) t; ${insteadOf("todo")}`,
  },
];
for (const { kind, need, view } of kinds) describe(`a view ${kind}`, needs(need), () => testView(view));

function testView(view) {
  const config = { tables: { todo: { writable: true, operations, key: ["id"] } } };
  const api = serveSeeded([base, native(view)], seed, config);
  const tasks = () => stored(api, "select id, title, points, open from task order by id");
  const untouched = [
    [1, "a", 1, 1],
    [2, "b", 2, 1],
    [3, "closed", 3, 0],
  ];

  test("creates rows with the keys and defaults of the table behind it", async () => {
    const data = await api.data(`mutation {
      createTodo(input: { title: "d" }) { id points }
      createTodos(inputs: [{ title: "e", points: 5 }, { title: "f" }, { title: "f" }, { id: 20, title: "g" }]) { affectedCount nodes { id points } } }`);
    const nodes = [
      { id: 5, points: 5 },
      { id: 6, points: 3 },
      { id: 7, points: 3 },
      { id: 20, points: 3 },
    ];
    expect(data).toEqual({ createTodo: { id: 4, points: 3 }, createTodos: { affectedCount: 4, nodes } });
    expect(await stored(api, "select id, points from task where id > 4 order by id")).toEqual(
      nodes.map(Object.values),
    );
  });

  test("updates by key, in bulk and by filter", async () => {
    expect(
      await api.data(`mutation {
        updateTodo(id: 1, input: { id: 11, title: "x" }) { id title points }
        updateTodos(updates: [{ id: 11, increment: { points: 10 } }, { id: 2, input: { points: 7 } }]) { affectedCount nodes { id points } }
        mixed: updateTodos(updates: [{ id: 2, input: { title: "y" } }, { id: 11, input: {} }]) { nodes { title } }
        updateTodosWhere(where: { points: { lt: 9 } }, increment: { points: 1 }) { affectedCount nodes { id points } } }`),
    ).toEqual({
      updateTodo: { id: 11, title: "x", points: 1 },
      updateTodos: {
        affectedCount: 2,
        nodes: [
          { id: 11, points: 11 },
          { id: 2, points: 7 },
        ],
      },
      mixed: { nodes: [{ title: "y" }, { title: "x" }] },
      updateTodosWhere: { affectedCount: 1, nodes: [{ id: 2, points: 8 }] },
    });
    expect(await tasks()).toEqual([
      [2, "y", 8, 1],
      [3, "closed", 3, 0],
      [11, "x", 11, 1],
    ]);
  });

  test("deletes by key and by filter, and only its own rows", async () => {
    expect(
      await api.data(
        "mutation { deleteTodo(id: 1) { title } deleteTodosWhere(all: true) { affectedCount nodes { title } } }",
      ),
    ).toEqual({
      deleteTodo: { title: "a" },
      deleteTodosWhere: { affectedCount: 1, nodes: [{ title: "b" }] },
    });
    expect(await tasks()).toEqual([[3, "closed", 3, 0]]);
  });

  test("counts its writes when no row is shown, also of rows that leave it", async () => {
    const data = await api.data(`mutation {
      a: createTodos(inputs: [{ title: "d", open: 0 }, { title: "e", open: 1 }, { title: "f", open: 1 }]) { affectedCount }
      b: updateTodos(updates: [{ id: 1, input: { open: 0 } }, { id: 2, input: { open: 0 } }]) { affectedCount }
      c: updateTodosWhere(where: { title: { eq: "e" } }, input: { open: 0 }) { affectedCount }
      d: deleteTodosWhere(all: true) { affectedCount } }`);
    expect(Object.values(data).map(({ affectedCount }) => affectedCount)).toEqual([3, 2, 1, 1]);
    expect(await storedColumn(api, "select title from task where open = 0 order by id")).toEqual([
      "a",
      "b",
      "closed",
      "d",
      "e",
    ]);
  });

  test.each([
    ['updateTodo(id: 3, input: { title: "x" }) { id }', { code: "NOT_FOUND" }],
    ["deleteTodo(id: 3) { id }", { code: "NOT_FOUND" }],
    [
      "updateTodos(updates: [{ id: 1, input: { points: 9 } }, { id: 3, input: { points: 9 } }]) { affectedCount }",
      { code: "NOT_FOUND", index: 1 },
    ],
    [
      "updateTodo(id: 1, input: { open: 0 }) { id }",
      { code: "REJECTED", message: expect.stringContaining("view") },
    ],
    [
      'createTodo(input: { title: "d", open: 0 }) { id }',
      { code: "REJECTED", message: expect.stringContaining("view") },
    ],
    [
      "updateTodos(updates: [{ id: 1, input: { open: 1 } }, { id: 2, input: { open: 0 } }]) { nodes { id } }",
      { code: "REJECTED", index: 1 },
    ],
    ["updateTodosWhere(all: true, input: { open: 0 }) { nodes { id } }", { code: "REJECTED" }],
    [
      'createTodos(inputs: [{ id: 9, title: "d" }, { id: 3, title: "e" }]) { affectedCount }',
      { code: "UNIQUE_VIOLATION", index: 1 },
    ],
    ["updateTodo(id: 1, input: { title: null }) { id }", { code: "NOT_NULL_VIOLATION" }],
    [
      'createTodos(inputs: [{ title: "d" }], skipDuplicates: true) { affectedCount }',
      { code: "BAD_USER_INPUT" },
    ],
    ["deleteTodosWhere(all: true, atMost: 1) { affectedCount }", { code: "LIMIT_EXCEEDED" }],
  ])("refuses %s", async (field, error) => {
    expect(await api.error(`mutation { ${field} }`)).toMatchObject(error);
    expect(await tasks()).toEqual(untouched);
  });

  test("does not write two rows that share the declared key", async () => {
    const loose = await api.another({ tables: { todo: { ...config.tables.todo, key: ["open"] } } });
    for (const field of ["updateTodo(open: 1, input: { points: 9 })", "deleteTodo(open: 1)"])
      expect((await loose.error(`mutation { ${field} { id } }`)).code).toMatch(/UNSAFE_WRITE|REJECTED/);
    expect(await tasks()).toEqual(untouched);
  });

  test("with no key, creates and writes by filter", async () => {
    const keyless = await api.another({ tables: { todo: { writable: true, operations } } });
    expect(
      await keyless.data(`mutation {
        createTodo(input: { title: "d" }) { title }
        updateTodosWhere(where: { id: { eq: 1 } }, input: { points: 9 }) { nodes { points } }
        deleteTodosWhere(where: { id: { eq: 2 } }) { nodes { title } } }`),
    ).toEqual({
      createTodo: { title: "d" },
      updateTodosWhere: { nodes: [{ points: 9 }] },
      deleteTodosWhere: { nodes: [{ title: "b" }] },
    });
    expect(await storedColumn(api, "select points from task order by id")).toEqual([9, 3, 3]);
  });

  test("keeps a role to its rows, before and after the write", async () => {
    const own = { where: { points: { eq: claim("level") } } };
    const guarded = await api.another({
      ...config,
      auth,
      roles: { member: { todo: { read: own, create: own, update: own, delete: own } } },
    });
    const member = as(guarded, { sub: "1", role: "member", level: 1 });
    const codeOf = async (field) => (await member.send(`mutation { ${field} }`)).errors?.[0].extensions.code;
    expect(await codeOf('updateTodo(id: 2, input: { title: "x" }) { id }')).toBe("NOT_FOUND");
    expect(await codeOf("updateTodosWhere(all: true, input: { points: 2 }) { affectedCount }")).toBe(
      "FORBIDDEN",
    );
    expect(await codeOf('createTodos(inputs: [{ title: "d" }]) { affectedCount }')).toBe("FORBIDDEN");
    expect(
      await codeOf('updateTodosWhere(all: true, input: { title: "x" }) { affectedCount }'),
    ).toBeUndefined();
    expect(await storedColumn(api, "select title from task order by id")).toEqual(["x", "b", "closed"]);
  });

  test("keeps a tenant to its rows, and stamps the new ones", async () => {
    const shared = await api.another({ ...config, auth, tenant: { column: "points" } });
    const tenant = as(shared, { sub: "1", tenant: 2 });
    expect(await tenant.error("mutation { deleteTodo(id: 1) { id } }")).toMatchObject({ code: "NOT_FOUND" });
    expect(
      await tenant.data(`mutation { createTodo(input: { title: "d" }) { id }
        updateTodosWhere(all: true, input: { title: "x" }) { affectedCount } }`),
    ).toEqual({ createTodo: { id: 4 }, updateTodosWhere: { affectedCount: 2 } });
    expect(await tasks()).toEqual([untouched[0], [2, "x", 2, 1], untouched[2], [4, "x", 2, 1]]);
  });

  test("marks and restores rows under softDelete", async () => {
    const softDelete = { column: "points", deleted: 1, live: 2 };
    const marking = await api.another({ tables: { todo: { ...config.tables.todo, softDelete } } });
    await marking.data("mutation { deleteTodo(id: 2) { id } restoreTodo(id: 1) { id } }");
    expect(await storedColumn(api, "select points from task order by id")).toEqual([2, 1, 3]);
  });
}

describe("a view whose triggers compute and skip", needs("triggers that skip a row"), () => {
  const api = serveSeeded(
    [
      base,
      native(
        `create view card as select id, title, points, open, (select u.points from task u where u.id = task.id) as copy from task; ${insteadOf("card")}`,
      ),
    ],
    seed,
    { tables: { card: { writable: true, operations, key: ["id"] } } },
  );

  test("shows what the view computes from the written row", async () => {
    expect(
      await api.data(
        'mutation { createCard(input: { title: "d" }) { copy } updateCard(id: 1, input: { points: 5 }) { copy } }',
      ),
    ).toEqual({ createCard: { copy: 3 }, updateCard: { copy: 5 } });
  });

  test.each([
    'createCards(inputs: [{ title: "d" }, { title: "skip" }])',
    'updateCard(id: 1, input: { title: "skip" })',
    'updateCards(updates: [{ id: 1, input: { title: "x" } }, { id: 2, input: { title: "skip" } }])',
    'updateCardsWhere(all: true, input: { title: "skip" })',
  ])("fails %s", async (field) => {
    expect(await api.error(`mutation { ${field} { __typename } }`)).toMatchObject({ code: "REJECTED" });
    expect(await storedColumn(api, "select title from task order by id")).toEqual(["a", "b", "closed"]);
  });
});

test("a view's check option refuses a row that would leave it", needs("updatable views"), async () => {
  const api = await serve([`${base}; ${seed}`, native(`create view todo as ${rows} with check option`)], {
    tables: { todo: { writable: true, operations, key: ["id"] } },
  });
  for (const [field, index] of [
    ["updateTodo(id: 1, input: { open: 0 })"],
    ["updateTodosWhere(all: true, input: { open: 0 })"],
    ["updateTodos(updates: [{ id: 1, input: { open: 1 } }, { id: 2, input: { open: 0 } }])", 1],
    ['createTodos(inputs: [{ title: "d", open: 1 }, { title: "e", open: 0 }])', 1],
  ]) {
    const error = await api.error(`mutation { ${field} { __typename } }`);
    expect([error.code, error.index]).toEqual(["CHECK_VIOLATION", index]);
    expect(error.message).toContain("check option");
  }
  expect(await storedColumn(api, "select open from task order by id")).toEqual([1, 1, 0]);
});

test("a row of defaults alone is created through a view", needs("updatable views"), async () => {
  const api = await serve(
    [
      "create table tick (id serial primary key, n int default 4)",
      native("create view tock as select id, n from tick"),
    ],
    { tables: { tock: { writable: true, operations, key: ["id"] } } },
  );
  expect(await api.data("mutation { createTocks(inputs: [{}, {}]) { nodes { id n } } }")).toEqual({
    createTocks: {
      nodes: [
        { id: 1, n: 4 },
        { id: 2, n: 4 },
      ],
    },
  });
});

test(
  "a write that the catalog promises and the database refuses stops start-up",
  needs("updatable views"),
  async () => {
    const joined = "create view job as select t.id, t.title, u.points from task t join task u on u.id = t.id";
    // A rule takes the delete, but gives no rows back.
    const rule = "; create rule remove as on delete to job do instead delete from task where id = old.id";
    const api = await serve([base, native(joined + byDatabase({ postgres: rule, other: "" }))]);
    await expect(
      api.another({ tables: { job: { writable: true, operations: ["read", "delete"] } } }),
    ).rejects.toThrow(/tables\.job\.writable.*cannot delete from the view "job"/);
  },
);

test(
  "a view with a computed column takes the writes that the database allows",
  needs("updatable views"),
  async () => {
    const api = await serve([
      `${base}; ${seed}`,
      native("create view card as select id, title, points, points * 2 as twice from task"),
    ]);
    const serving = (...writes) =>
      api.another({ tables: { card: { writable: true, key: ["id"], operations: ["read", ...writes] } } });
    const { updateCard } = await (await serving("update")).data(
      "mutation { updateCard(id: 1, input: { points: 4 }) { twice } }",
    );
    expect(Number(updateCard.twice)).toBe(8);
    if (byDatabase({ mariadb: false, mysql: true, other: false }))
      return expect(serving("create")).rejects.toThrow(/cannot insert into the view "card"/);
    const { createCard } = await (await serving("create")).data(
      'mutation { createCard(input: { title: "d" }) { twice } }',
    );
    expect(Number(createCard.twice)).toBe(6);
  },
);
