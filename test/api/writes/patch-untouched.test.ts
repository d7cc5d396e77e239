import { expect, test } from "vitest";
import { ExactNumber } from "../../../src/core/json.js";
import { has } from "../../support/capabilities.js";
import { serveSeeded } from "../../support/seeded.js";

const numbers = `[18446744073709551615,9007199254740993,0.30000000000000004,${has("exact numbers in JSON") ? "0.12345678901234567890123" : "0.1"}]`;
const rows = [1, 2, 3].map((id) => `(${id}, '{"old":1,"kept":${numbers},"log":${numbers}}', 1)`);
const columns = "id int primary key, body json, stock int, version int not null default 1";
const api = serveSeeded(
  `create table doc (${columns}); create table hooked (${columns})`,
  `insert into doc (id, body, stock) values ${rows}; insert into hooked (id, body, stock) values ${rows}`,
  {
    tables: {
      doc: { version: "version", columns: { stock: { validate: { max: 5 } } } },
      hooked: { hooks: { beforeUpdate: ({ input }) => void Object.assign(input.body, { hook: 1 }) } },
    },
  },
);
const patch =
  '{ body: { merge: { old: null }, set: [{ path: ["a", "b"], value: null }], append: [{ path: ["log"], value: 1 }] } }';
const bodies = async (field) =>
  (await api.exactData(`{ ${field}(orderBy: [{ id: ASC }]) { body } }`))[field].map(({ body }) => body);

test("a patch keeps the numbers that it does not touch, in bulk and beside plain input", async () => {
  const [{ kept }] = await bodies("docs");
  expect(kept[0]).toEqual(new ExactNumber("18446744073709551615"));
  const { updateDocs } = await api.data(`mutation {
    updateDoc(id: 1, expectedVersion: 1, patch: ${patch}) { id }
    updateDocs(updates: [{ id: 2, expectedVersion: 1, patch: ${patch} }, { id: 3, expectedVersion: 1, input: { body: [] } }]) { nodes { version } } }`);
  const expected = { kept, log: [...kept, 1], a: { b: null } };
  expect(await bodies("docs")).toEqual([expected, expected, []]);
  expect(updateDocs.nodes).toEqual([{ version: 2 }, { version: 2 }]);
});

test("they are also kept when a hook edits the patched value", async () => {
  const [{ kept }] = await bodies("hookeds");
  await api.data(`mutation { updateHooked(id: 1, expectedVersion: 1, patch: ${patch}) { id } }`);
  expect((await bodies("hookeds"))[0]).toEqual({ kept, log: [...kept, 1], a: { b: null }, hook: 1 });
});

test("a patch is not stored if another column of the update is invalid", async () => {
  const before = await bodies("docs");
  for (const other of ["input: { stock: 6 }", "increment: { stock: 5 }"]) {
    const error = await api.error(
      `mutation { updateDoc(id: 1, expectedVersion: 1, ${other}, patch: ${patch}) { id } }`,
    );
    expect(error).toMatchObject({ code: "BAD_USER_INPUT", fields: ["stock"] });
  }
  expect(await bodies("docs")).toEqual(before);
});

test("a refused patch does not affect the updates that are sent with it", async () => {
  const edits = [`patch: ${patch}`, 'patch: { body: { remove: [["old", "x"]] } }', "input: { stock: 2 }"];
  const answers = await Promise.all(
    edits.map((edit, at) =>
      api.send(`mutation { updateDoc(id: ${at + 1}, expectedVersion: 1, ${edit}) { id } }`),
    ),
  );
  expect(answers.map(({ errors }) => errors?.[0].message)).toEqual([
    undefined,
    'Argument "patch.body.remove[0]": the value at ["old"] is not an object.',
    undefined,
  ]);
  const { docs } = await api.data("{ docs(orderBy: [{ id: ASC }]) { version } }");
  expect(docs.map(({ version }) => version)).toEqual([2, 1, 2]);
});

test.each([
  [{ merge: { d: 3 } }, { d: 3 }],
  [{ merge: { d: null } }, {}],
  [{ set: [{ path: ["d"], value: { a: 1 } }] }, { d: { a: 1 } }],
  [{ append: [{ path: ["d"], value: 3 }] }, { d: [2, 3] }],
])("%j on a key that is stored twice edits the value that is read, or is refused", async (body, edited) => {
  await api.sql(`update doc set body = '{"d":[1],"d":[2]}'`);
  const { errors } = await api.send(
    "mutation ($body: JSONPatch) { updateDoc(id: 1, expectedVersion: 1, patch: { body: $body }) { id } }",
    { body },
  );
  expect([errors?.[0].message, (await bodies("docs"))[0]]).toEqual(
    errors ? [expect.stringMatching(/"patch.body".*has a key twice/), { d: [2] }] : [undefined, edited],
  );
});
