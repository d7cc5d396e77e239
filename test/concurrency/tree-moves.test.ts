import { describe, expect, test } from "vitest";
import { needs } from "../support/capabilities.js";
import { noServer } from "../support/database.js";
import { stored } from "../support/seeded.js";
import { outcome, serveRivals, times } from "./racing.js";

const parent = { table: "node", on: { parent_id: "id" }, none: 0 };
const move = (id, parentId) => `updateNode(id: ${id}, input: { parentId: ${parentId} }) { id }`;
const create = (id, parentId) => `createNode(input: { id: ${id}, parentId: ${parentId} }) { id }`;

describe.skipIf(noServer).each([
  ["a foreign key", "references node (id)", {}],
  ["a configured relation", "", { parent }],
])("racing moves in a tree on %s", (_, link, relations) => {
  const start = () =>
    serveRivals(
      `create table node (id int primary key, parent_id int ${link}); create index node_parent on node (parent_id);
      insert into node select n, null from generate_series(1, 12) as n; update node set parent_id = id - 2 where id in (4, 5)`,
      { tables: { node: { tree: true, relations } } },
    );

  test("refuse the second half of a cycle", async () => {
    const { overlap } = await start();
    expect(await overlap(move(2, 5), move(3, 4))).toEqual(["ok", "CHECK_VIOLATION"]);
    const filtered = "updateNodesWhere(where: { id: { eq: 7 } }, input: { parentId: 6 }) { affectedCount }";
    expect(await overlap(move(6, 7), filtered)).toEqual(["ok", "CHECK_VIOLATION"]);
    expect(await overlap(move(8, 9), move(9, 8), `missing: ${move(99, 1)}`)).toEqual(["NOT_FOUND", "ok"]);
    expect(await overlap(create(20, 21), create(21, 20))).toEqual(
      link ? ["FOREIGN_KEY_VIOLATION", "FOREIGN_KEY_VIOLATION"] : ["ok", "CHECK_VIOLATION"],
    );
  });

  test("that would close a ring lose exactly one", async () => {
    const { api, either } = await start();
    await api.sql("update node set parent_id = null");
    const outcomes = await times(12, (at) =>
      either(at)
        .send(`mutation { ${move(at + 1, ((at + 1) % 12) + 1)} }`)
        .then(outcome),
    );
    expect(outcomes.filter((each) => each !== "ok")).toEqual(["CHECK_VIOLATION"]);
    const parents = new Map(await stored(api, "select id, parent_id from node"));
    const depthOf = (id, depth = 0) =>
      id === null || depth > 12 ? depth : depthOf(parents.get(id), depth + 1);
    expect(Math.max(...[...parents.keys()].map((id) => depthOf(id)))).toBeLessThanOrEqual(12);
  });
});

test("racing moves hold where transactions keep one snapshot", needs("a PostgreSQL server"), async () => {
  const { overlap } = await serveRivals(
    `create table node (id int primary key, parent_id int references node); insert into node values (1), (2);
    do $$ begin
      execute format('alter database %I set default_transaction_isolation = ''repeatable read''', current_database());
    end $$`,
    { tables: { node: { tree: true } } },
  );
  expect(await overlap(move(1, 2), move(2, 1))).toEqual(["ok", "CHECK_VIOLATION"]);
});
