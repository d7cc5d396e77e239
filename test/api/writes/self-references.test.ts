import { expect, test } from "vitest";
import { serveSeeded, stored } from "../../support/seeded.js";

const api = serveSeeded(
  "create table folder (id varchar(9) primary key, parent_id varchar(9) references folder)",
  "insert into folder values ('old', null)",
);
const links = async () => Object.fromEntries(await stored(api, "select id, parent_id from folder"));
const write = (verb) =>
  `mutation ($rows: [Folder${verb === "create" ? "Create" : "Upsert"}Input!]!) { written: ${verb}Folders(inputs: $rows) { nodes { id } } }`;

const root = { id: "root" };
const middle = { id: "middle", parentId: "root" };
const leaf = { id: "leaf", parentId: "middle" };
const connected = ({ id, parentId }) => ({ id, parent: { connect: { id: parentId } } });

test.each(
  ["create", "upsert"].flatMap((verb) => [
    [verb, "parents first", [root, middle, leaf]],
    [verb, "children first", [leaf, middle, root]],
    [verb, "by nested connects", [root, connected(middle), connected(leaf)]],
    [verb, "by keys and connects", [leaf, connected(middle), root]],
  ]),
)("a bulk %s stores a tree that is given %s", async (verb, _, rows) => {
  const { written } = await api.data(write(verb), { rows });
  expect(written.nodes).toEqual(rows.map(({ id }) => ({ id })));
  expect(await links()).toEqual({ old: null, root: null, middle: "root", leaf: "middle" });
});

test.each([
  ["its key", { id: "old", parentId: "root" }],
  ["a nested connect", connected({ id: "old", parentId: "root" })],
])("a bulk upsert moves a stored row under a new one by %s", async (_, moved) => {
  await api.data(write("upsert"), { rows: [root, moved, { id: "leaf", parentId: "old" }] });
  expect(await links()).toEqual({ root: null, old: "root", leaf: "old" });
});

test.each(["create", "upsert"])(
  "a bulk %s of a deep chain takes no more statements than a short one",
  async (verb) => {
    const statementsFor = async (prefix, length) => {
      const rows = Array.from({ length }, (_, at) => ({
        id: prefix + at,
        parentId: at < length - 1 ? prefix + (at + 1) : null,
      }));
      await api.data(write(verb), { rows });
      return api.statements.length;
    };
    expect(await statementsFor("a", 300)).toBe(await statementsFor("b", 3));
  },
);

test.each(["create", "upsert"])(
  "a bulk %s with a missing parent names its row and stores nothing",
  async (verb) => {
    const rows = [root, { id: "stray", parentId: "nowhere" }, middle];
    expect(await api.error(write(verb), { rows })).toMatchObject({ code: "FOREIGN_KEY_VIOLATION", index: 1 });
    expect(await links()).toEqual({ old: null });
  },
);
