import { beforeEach, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { attempt, mutate, refill, stored } from "./stored.js";

let onNote = (_event, _context) => {};
const hook = (event, context) => onNote(event, context);
const api = serveShared(
  `create table folder (id int primary key, name varchar(9) unique);
  create table note (id int primary key, folder_id int references folder, label_kind varchar(9), label_id int);
  create table label (id int primary key)`,
  {
    tables: {
      note: {
        hooks: { beforeCreate: hook, beforeUpdate: hook },
        relations: {
          label: {
            table: "label",
            on: { label_id: "id" },
            where: { label_kind: "own" },
            none: 0,
            reverse: "notes",
          },
        },
      },
    },
  },
);
const notes = () => stored(api, "select id, folder_id from note order by id");
const folders = () => stored(api, "select id, name from folder order by id");

beforeEach(() =>
  refill(
    api,
    ["note", "folder", "label"],
    "insert into folder values (1, 'a'), (2, 'b'); insert into label values (5); insert into note values (1, 1, 'own', 5)",
  ),
);

const paths = [
  [1, (nested) => `updateNote(id: 1, input: { ${nested} })`],
  [1, (nested) => `updateNotes(updates: [{ id: 1, input: { ${nested} } }])`],
  [1, (nested) => `upsertNote(input: { id: 1, ${nested} })`],
  [1, (nested) => `updateLabel(id: 5, input: { notes: { update: [{ id: 1, input: { ${nested} } }] } })`],
  [2, (nested) => `upsertNotes(inputs: [{ id: 2, ${nested} }])`],
  [2, (nested) => `createNote(input: { id: 2, ${nested} })`],
  [2, (nested) => `createLabel(input: { id: 6, notes: { create: [{ id: 2, ${nested} }] } })`],
];
const cases = [
  ['folder: { connect: { name: "b" } }', 2],
  ["folder: { create: { id: 3 } }", 3],
  ["folder: { disconnect: true }", null],
].flatMap(([nested, key]) =>
  paths
    .map(([id, path]) => ({ field: path(nested), id, key }))
    .filter(({ field }) => key || !field.startsWith("create")),
);

test.each(cases)("a hook sees, and can refuse, the key that $field sets", async ({ field, id, key }) => {
  onNote = ({ input }, context) => input.folderId === key && context.reject("Not there.");
  expect(await attempt(api, field)).toBe("REJECTED");
  expect(await notes()).toEqual([[1, 1]]);
  expect(await folders()).toHaveLength(2);

  const seen = [];
  onNote = ({ input }) => void seen.push(input.folderId);
  await mutate(api, field);
  expect(seen).toEqual([key]);
  expect(await notes()).toContainEqual([id, key]);
});

test("it sees a relation's constants, and the value that means no parent", async () => {
  const seen = [];
  onNote = ({ input: { labelKind, labelId } }) => void seen.push([labelKind, labelId]);
  await mutate(api, "createNote(input: { id: 2, label: { connect: { id: 5 } } })");
  await mutate(api, "updateNote(id: 1, input: { label: { disconnect: true } })");
  await mutate(api, "updateLabel(id: 5, input: { notes: { create: [{ id: 3 }] } })");
  expect(seen).toEqual([
    ["own", 5],
    [undefined, 0],
    ["own", 5],
  ]);
});

test("a hook that edits a nested create gets one parent, as it was edited", async () => {
  onNote = ({ input }) => {
    input.folder.create.name = "edited";
  };
  await mutate(api, "updateNote(id: 1, input: { folder: { create: { id: 3 } } })");
  expect((await folders()).slice(2)).toEqual([[3, "edited"]]);
  expect(await notes()).toEqual([[1, 3]]);
});

test.each([
  ["drops it", ({ input: { folder: _, ...rest } }) => rest, 1],
  [
    "turns it into the key",
    ({ input: { folder, ...rest } }) => ({ ...rest, folderId: folder.connect.id }),
    2,
  ],
  ["points it elsewhere", ({ input }) => ({ ...input, folder: { disconnect: true } }), null],
])("a hook has the last word on a nested connect when it %s", async (_, edit, key) => {
  onNote = edit;
  await mutate(api, "updateNote(id: 1, input: { folder: { connect: { id: 2 } } })");
  expect(await notes()).toEqual([[1, key]]);
});

test("a hook cannot give the key another value beside the nested write", async () => {
  onNote = ({ input }) => ({ ...input, folderId: 1 });
  expect(await attempt(api, "createNote(input: { id: 2, folder: { connect: { id: 2 } } })")).toBe(
    "BAD_USER_INPUT",
  );
  expect(await notes()).toEqual([[1, 1]]);
});

test("a connect to a missing row is NOT_FOUND, unless the hook makes that row, whose key it then sees", async () => {
  const field = 'updateNote(id: 1, input: { folder: { connect: { name: "new" } } })';
  onNote = ({ input }) => void input.folderId.toFixed();
  expect(await attempt(api, field)).toBe("NOT_FOUND");

  const seen = [];
  onNote = async ({ input }, context) => {
    seen.push(input.folderId);
    await context.table("folder").upsert({ input: { id: 7, name: "new" } });
  };
  await mutate(api, field);
  expect(seen).toEqual([undefined, 7]);
  expect(await notes()).toEqual([[1, 7]]);
});
