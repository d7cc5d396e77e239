import { describe, expect, test } from "vitest";
import { sql } from "../../../src/index.js";
import { serve } from "../../support/api.js";
import { serveSeeded, stored } from "../../support/seeded.js";
import { as, auth } from "../access/callers.js";

const children = { table: "node", on: { id: "parent_id" }, none: 0, reverse: "parent" };
const updates = { moveUnder: { args: { id: "Int!" }, set: { parent_id: (_, { id }) => sql`${id}` } } };
const seed = `insert into node (id) values (1); insert into node (id, parent_id) values (2, 1);
  insert into node (id, parent_id) values (3, 2); insert into node (id, parent_id) values (4, 3), (5, 1)`;
const links = (api) => stored(api, "select id, parent_id, deleted_at is null from node order by id");

describe.each([
  ["a foreign key", "references node (id)", { nodesByParent: { name: "children" } }],
  ["a configured relation", "default 0", { children }],
])("tree: true on %s", (_, link, relations) => {
  const settings = { tree: true, relations, updates };
  const api = serveSeeded(
    `create table node (id int primary key, parent_id int ${link}, name varchar(9), deleted_at timestamptz);
    create index node_parent on node (parent_id)`,
    seed,
    { tables: { node: settings } },
  );
  const refusal = { code: "CHECK_VIOLATION", fields: ["parentId"] };

  test.each([
    "updateNode(id: 2, input: { parentId: 2 })",
    "updateNode(id: 1, input: { parentId: 4 })",
    "updateNode(id: 2, apply: { moveUnder: { id: 4 } })",
    "updateNodes(updates: [{ id: 5, input: { parentId: 4 } }, { id: 2, input: { parentId: 5 } }])",
    "updateNodesWhere(where: { id: { in: [2, 5] } }, input: { parentId: 4 })",
    "upsertNode(input: { id: 2, parentId: 4 })",
    "updateNode(id: 2, input: { parent: { connect: { id: 4 } } })",
    "updateNode(id: 4, input: { children: { connect: [{ id: 2 }] } })",
    "updateNode(id: 2, input: { parent: { create: { id: 9, parentId: 4 } } })",
    "createNode(input: { id: 9, parentId: 4, children: { connect: [{ id: 2 }] } })",
    "createNode(input: { id: 9, parentId: 9 })",
  ])("refuses %s", async (field) => {
    const before = await links(api);
    expect(await api.error(`mutation { ${field} { __typename } }`)).toMatchObject(refusal);
    expect(await links(api)).toEqual(before);
  });

  test("refuses new rows that refer to each other", async () => {
    const { code } = await api.error(
      "mutation { createNodes(inputs: [{ id: 8, parentId: 9 }, { id: 9, parentId: 8 }]) { affectedCount } }",
    );
    // MySQL's own foreign key refuses the first row already.
    expect(code).toMatch(/^(CHECK|FOREIGN_KEY)_VIOLATION$/);
    expect(await links(api)).toHaveLength(5);
  });

  test("allows moves that leave a tree, even if one alone would not", async () => {
    await api.data(`mutation { updateNodes(updates: [{ id: 2, input: { parentId: 3 } }, { id: 3, input: { parentId: 5 } }]) { affectedCount }
      createNode(input: { id: 6, parentId: 2 }) { id } }`);
    expect(await api.data("{ nodes(where: { id: { eq: 6 } }) { ancestors { id } } }")).toEqual({
      nodes: [{ ancestors: [2, 3, 5, 1].map((id) => ({ id })) }],
    });
  });

  test("sees a cycle through a deleted row, and through one that the caller cannot read", async () => {
    const rule = { where: { id: { ne: 3 } } };
    const roles = { user: { node: { read: rule, update: rule } } };
    const user = as(await api.another({ auth, roles, tables: { node: settings } }), { role: "user" });
    const move = "mutation { updateNode(id: 2, input: { parentId: 4 }) { id } }";
    expect(await user.error(move)).toMatchObject(refusal);
    await api.data("mutation { deleteNode(id: 3) { id } }");
    expect(await api.error(move)).toMatchObject(refusal);
  });

  test("does not restore a stored cycle, and lets a client repair one", async () => {
    await api.sql("update node set parent_id = 4 where id = 2");
    await api.data(`mutation { a: updateNode(id: 2, input: { name: "a" }) { id }
      b: updateNode(id: 5, input: { parentId: 3 }) { id } deleteNode(id: 3) { id } }`);
    expect(await api.error("mutation { restoreNode(id: 3) { id } }")).toMatchObject(refusal);
    await api.data("mutation { updateNode(id: 2, input: { parentId: 1 }) { id } restoreNode(id: 3) { id } }");
  });
});

test("the setting names one of several self-references, and a wrong one is reported", async () => {
  const api = await serve(
    `create table person (id int primary key, manager_id int references person (id), mentor_id int references person (id));
    create table tag (id int primary key); insert into person values (1, null, null)`,
    { tables: { "*": { tree: "manager" } } },
  );
  await api.data("mutation { updatePerson(id: 1, input: { mentorId: 1 }) { id } }");
  expect(
    (await api.error("mutation { updatePerson(id: 1, input: { managerId: 1 }) { id } }")).fields,
  ).toEqual(["managerId"]);
  await expect(api.another({ tables: { person: { tree: true } } })).rejects.toThrow(
    /Name one of them: m\w+, m\w+/,
  );
  await expect(api.another({ tables: { person: { tree: "manger" } } })).rejects.toThrow(
    /Did you mean "manager"/,
  );
  await expect(api.another({ tables: { tag: { tree: true } } })).rejects.toThrow(/tables\.tag\.tree/);
  await api.another({ optional: ["tag.parent_id"], tables: { tag: { tree: true } } });
});
