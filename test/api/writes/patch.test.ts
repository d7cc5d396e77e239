import { sql } from "drizzle-orm";
import { beforeEach, describe, expect, test } from "vitest";
import { ExactNumber } from "../../../src/core/json.js";
import { serve, serveShared } from "../../support/api.js";
import { given, has, needs } from "../../support/capabilities.js";
import { serveSeeded } from "../../support/seeded.js";
import { as, auth, fieldsOf } from "../access/callers.js";

describe("patch on a JSON column", () => {
  const api = serveSeeded(
    `create table shelf (id int primary key);
     create table item (id int primary key, shelf_id int references shelf (id), facts jsonb, stock int);
     create table note (label text, facts jsonb not null)`,
    `insert into shelf values (1);
     insert into item values (1, 1, '{"old":1,"size":{"h":2},"log":[0],"name":"pen"}', 5), (2, 1, null, 5), (3, 1, '{"size":7}', 5);
     insert into note values ('a', 'null'), ('b', '{"n":1}')`,
  );
  const update =
    "mutation ($id: Int!, $patch: JSONPatch) { updateItem(id: $id, patch: { facts: $patch }) { facts } }";
  const patched = async (id, patch) => (await api.exactData(update, { id, patch })).updateItem.facts;
  const facts = async () =>
    (await api.data("{ items(orderBy: [{ id: ASC }]) { facts } }")).items.map((item) => item.facts);

  test("merges, sets, removes and appends in one UPDATE, beside input and increment", async () => {
    const { updateItem } =
      await api.data(`mutation { updateItem(id: 1, input: { shelfId: null }, increment: { stock: 1 }, patch: { facts: {
      append: [{ path: ["log"], value: 1 }, { path: ["gone"], value: 2 }], remove: [["old"], ["gone"], ["no", "such"]],
      set: [{ path: ["size", "w"], value: 3 }, { path: ["a", "b"], value: null }], merge: { a: { b: 1, c: 2 }, gone: [1], name: null } } }) { facts stock } }`);
    expect(updateItem).toEqual({
      facts: { a: { b: null, c: 2 }, size: { h: 2, w: 3 }, log: [0, 1], gone: [2] },
      stock: 6,
    });
    expect(api.statements.find((text) => /^(select|update)/.test(text))).toMatch(/^update/);
  });

  test("merges every member when the first stored keys are removed", async () => {
    await patched(2, { merge: { a: 1, b: 1, c: { a: 1, b: 1, c: 1 } } });
    expect(await patched(2, { merge: { c: { c: 2, b: null, a: null }, b: null, a: null } })).toEqual({
      c: { c: 2 },
    });
  });

  test("takes NULL for an empty object or array, and leaves it if there is no edit", async () => {
    expect(await patched(2, { set: [] })).toBeNull();
    expect(await patched(2, { append: [{ path: [], value: 1 }] })).toEqual([1]);
    expect(await patched(2, { append: [{ path: [], value: null }] })).toEqual([1, null]);
    await api.sql("update item set facts = null");
    expect(await patched(2, { remove: [["a"]] })).toEqual({});
  });

  test("works in bulk, by filter, under a parent and on a table with no key", async () => {
    const { updateNotesWhere } = await api.data(`mutation {
      updateItems(updates: [{ id: 1, input: { facts: {} } }, { id: 2, patch: { facts: { merge: { a: 1 } } } }, { id: 3, patch: { facts: { remove: [["size"]] } } }]) { affectedCount }
      updateItemsWhere(where: { id: { gt: 1 } }, patch: { facts: { append: [{ path: ["log"], value: "x" }] } }) { affectedCount }
      updateShelf(id: 1, input: { items: { update: [{ id: 1, patch: { facts: { set: [{ path: ["b"], value: {} }] } } }] } }) { id }
      updateNotesWhere(all: true, patch: { facts: { set: [{ path: ["m"], value: 2 }] } }) { affectedCount } }`);
    expect(await facts()).toEqual([{ b: {} }, { a: 1, log: ["x"] }, { log: ["x"] }]);
    expect(updateNotesWhere.affectedCount).toBe(2);
    expect((await api.data("{ notes(orderBy: [{ label: ASC }]) { facts } }")).notes).toEqual([
      { facts: { m: 2 } },
      { facts: { n: 1, m: 2 } },
    ]);
  });

  test("keeps the digits of given and stored numbers, or refuses as a plain write does", async () => {
    const number = new ExactNumber("0.12345678901234567890123");
    const patch = {
      merge: { a: number },
      set: [{ path: ["b"], value: { number } }],
      append: [{ path: ["c"], value: number }],
    };
    if (!has("exact numbers in JSON")) {
      expect(await api.error(update, { id: 2, patch })).toMatchObject({
        code: "BAD_USER_INPUT",
        message: expect.stringContaining("patch.facts.merge"),
      });
      return;
    }
    await patched(2, patch);
    expect(await patched(2, { append: [{ path: ["c"], value: 1 }] })).toEqual({
      a: number,
      b: { number },
      c: [number, 1],
    });
  });

  test("finds a key that another program stored with escapes", async () => {
    await api.sql(
      `update item set facts = ${given("arrays", "cast(")}replace('{"~u00e9":[1],"a~/b":{"x":1},"~u0063":3,"~u0064":4}', '~', '\\')${given("arrays", " as jsonb)")}`,
    );
    expect((await api.error(update, { id: 1, patch: { set: [{ path: ["c", "x"], value: 1 }] } })).code).toBe(
      "BAD_USER_INPUT",
    );
    const patch = {
      set: [{ path: ["a/b", "y"], value: null }],
      remove: [["c"]],
      append: [{ path: ["é"], value: 2 }],
      merge: { d: null },
    };
    expect(await patched(1, patch)).toEqual({ é: [1, 2], "a/b": { x: 1, y: null } });
  });

  test("merges deep documents, and takes as many path keys as the limit allows", async () => {
    const nested = (depth, leaf) => (depth === 0 ? leaf : { a: nested(depth - 1, leaf) });
    await patched(2, { merge: nested(25, { x: 1, y: 2 }) });
    expect(await patched(2, { merge: nested(25, { x: null, z: 3 }) })).toEqual(nested(25, { y: 2, z: 3 }));

    const append = Array.from({ length: 200 }, (_, at) => ({ path: [`k${at}`], value: at }));
    const updates = [1, 3].map((id) => ({ id, patch: { facts: { append } } }));
    await api.data(
      "mutation ($updates: [ItemUpdate!]!) { updateItems(updates: $updates) { affectedCount } }",
      { updates },
    );
    expect((await facts())[2]).toEqual({
      size: 7,
      ...Object.fromEntries(append.map(({ path, value }) => [path[0], [value]])),
    });
    expect((await api.error(update, { id: 1, patch: { append, remove: [["a"]] } })).code).toBe(
      "LIMIT_EXCEEDED",
    );
  });

  test("stores a result that is nested very deeply, or refuses it, and never writes NULL", async () => {
    const path = Array(120).fill("a");
    const { errors } = await api.send(update, { id: 3, patch: { set: [{ path, value: 1 }] } });
    const deep = path.reduce((value) => ({ a: value }), 1);
    expect((await facts())[2]).toEqual(errors ? { size: 7 } : { size: 7, ...deep });
    expect(errors?.[0].extensions.code ?? "BAD_USER_INPUT").toMatch(/BAD_USER_INPUT|LIMIT_EXCEEDED/);
  });

  test.each([
    ['{ set: [{ path: ["name", "x"], value: 1 }] }', 'set[0].path": the value at ["name"] is not an object.'],
    ['{ set: [{ path: ["log", "0"], value: 1 }] }', 'set[0].path": the value at ["log"] is not an object.'],
    ['{ remove: [["old"], ["log", "0"]] }', 'remove[1]": the value at ["log"] is not an object.'],
    ['{ append: [{ path: ["size"], value: 1 }] }', 'append[0].path": the value at ["size"] is not an array.'],
    ["{ append: [{ path: [], value: 1 }] }", "append[0].path\": the column's value is not an array."],
    [
      '{ merge: { a: 1 }, set: [{ path: ["a", "b"], value: 1 }] }',
      'set[0].path": the value at ["a"] is not an object.',
    ],
    ["{ set: [{ path: [], value: 1 }] }", 'set[0].path": a path needs at least one key'],
    ["{ remove: [[]] }", 'remove[0]": a path needs at least one key'],
    ["{ remove: [[null]] }", "remove[0][0]"],
    ["{ set: [{ path: [0], value: 1 }] }", "set[0].path[0]"],
    ['{ set: [{ path: ["\\u0000"], value: 1 }] }', 'set[0].path": text cannot hold a NUL'],
    ['{ set: [{ path: ["a"] }] }', 'set[0].value": it is required'],
    ["{ merge: null }", 'merge": it cannot be null'],
  ])("refuses %s", async (patch, message) => {
    const before = await facts();
    expect(
      await api.error(`mutation { updateItem(id: 1, patch: { facts: ${patch} }) { id } }`),
    ).toMatchObject({
      code: "BAD_USER_INPUT",
      fields: ["facts"],
      message: expect.stringContaining(`patch.facts.${message}`),
    });
    expect(await facts()).toEqual(before);
  });

  test("refuses a column that is in input too", async () => {
    const { message } = await api.error(
      "mutation { updateItem(id: 1, input: { facts: {} }, patch: { facts: { merge: {} } }) { id } }",
    );
    expect(message).toBe('Argument "patch.facts": this field is in "input" too.');
  });

  test("names the row of a bulk update whose stored value is in the way, and stores nothing", async () => {
    const before = await facts();
    const patch = { facts: { set: [{ path: ["size", "w"], value: 1 }] } };
    const updates = [1, 2, 3].map((id) => ({ id, patch }));
    expect(
      await api.error(
        "mutation ($updates: [ItemUpdate!]!) { updateItems(updates: $updates) { affectedCount } }",
        { updates },
      ),
    ).toMatchObject({
      index: 2,
      message: 'Argument "updates[2].patch.facts.set[0].path": the value at ["size"] is not an object.',
    });
    const byFilter = await api.error(
      "mutation ($patch: ItemPatchInput) { updateItemsWhere(all: true, patch: $patch) { affectedCount } }",
      { patch },
    );
    expect(byFilter.message).toContain('"patch.facts.set[0].path"');
    expect(await facts()).toEqual(before);
  });
});

describe("patch on an array column", needs("arrays"), () => {
  const api = serveShared(
    `create extension citext; create type mood as enum ('sad', 'glad'); create type pair as (a int, b text);
     create domain small as int check (value < 10); create domain words as text[];
     create table post (id int primary key, tags varchar(4)[], names citext[], moods mood[], prices numeric[], docs json[], spots point[],
       pairs pair[], smalls small[], words words, times timestamptz[], cash money[], grid int[][], flat int[]);
     insert into post values (1, '{a,a,b}', '{Ann}', '{sad}', '{1.50}', array['{"a": 1}']::json[], '{"(1,2)"}', array[(1,'x')::pair], '{1}', '{a}',
       '{2020-01-01T00:00:00Z}', '{1.00}', '{{1}}', '{{1,2},{3,4}}')`,
  );

  test.each([
    ["tags", '{ add: ["c", "a", "c", "d"], remove: ["b", "d", "too long"] }', ["a", "a", "c"]],
    ["names", '{ add: ["ANN", "Bo"] }', ["Ann", "Bo"]],
    ["moods", "{ add: [GLAD], remove: [SAD] }", ["GLAD"]],
    ["prices", '{ add: ["1.5", "2.10"] }', ["1.50", "2.10"]],
    ["docs", "{ add: [{ a: 1 }, { b: 2 }] }", [{ a: 1 }, { b: 2 }]],
    ["spots", '{ add: ["(1, 2)", "(3,4)"] }', ["(1,2)", "(3,4)"]],
    ["pairs", '{ add: ["(2,y)", "(1,x)"] }', ["(1,x)", "(2,y)"]],
    ["smalls", "{ add: [2], remove: [1] }", [2]],
    ["words", '{ add: ["b"] }', ["a", "b"]],
    ["times", '{ remove: ["2020-01-01T01:00:00+01:00"] }', []],
    ["cash", '{ add: ["1", "2.50"] }', ["1.00", "2.50"]],
  ])("compares the elements of %s as the database does", async (field, patch, expected) => {
    const { updatePost } = await api.data(
      `mutation { updatePost(id: 1, patch: { ${field}: ${patch} }) { ${field} } }`,
    );
    expect(updatePost[field]).toEqual(expected);
  });

  test("refuses an element that does not fit, and does not flatten an array of several dimensions", async () => {
    const refusal = (patch) => api.error(`mutation { updatePost(id: 1, patch: ${patch}) { id } }`);
    expect((await refusal('{ tags: { add: ["too long"] } }')).message).toContain('"patch.tags.add"');
    expect((await refusal("{ flat: { remove: [1] } }")).message).toContain('"patch.flat"');
    expect(await fieldsOf(api, "PostPatchInput")).not.toContain("grid");
  });
});

describe("patch on a table with update hooks", () => {
  let seen = [];
  let change = (_input) => {};
  beforeEach(() => {
    seen = [];
    change = () => {};
  });
  const hooks = {
    beforeUpdate({ input }) {
      seen.push(structuredClone(input));
      change(input);
    },
    afterUpdate: ({ input }) => void seen.push(input),
  };
  const api = serveSeeded(
    "create table doc (id int primary key, body jsonb, version int not null default 1); create table loose (body jsonb)",
    `insert into doc (id, body) values (1, '{"a":1}'), (2, '[2]')`,
    {
      tables: {
        doc: { version: "version", hooks, columns: { body: { skipEmpty: true } } },
        loose: { hooks },
      },
    },
  );
  const update = (id, patch, version = 1) =>
    `mutation { updateDoc(id: ${id}, expectedVersion: ${version}, patch: { body: ${patch} }) { body version } }`;

  test("shows both hooks the new value in input", async () => {
    expect((await api.data(update(1, "{ merge: { b: 2 } }"))).updateDoc).toEqual({
      body: { a: 1, b: 2 },
      version: 2,
    });
    expect(seen).toEqual([{ body: { a: 1, b: 2 } }, { body: { a: 1, b: 2 } }]);
  });

  test("shows each row of a write by filter its own value", async () => {
    await api.data(
      "mutation { updateDocsWhere(all: true, patch: { body: { merge: { b: 2 } } }) { affectedCount } }",
    );
    expect(seen.slice(0, 2)).toEqual([{ body: { a: 1, b: 2 } }, { body: { b: 2 } }]);
  });

  test("writes what the hook makes of the value, and nothing if it deletes the field", async () => {
    change = (input) => Object.assign(input.body, { b: "checked" });
    expect((await api.data(update(1, "{ merge: { b: 2 } }"))).updateDoc.body).toEqual({ a: 1, b: "checked" });
    change = (input) => delete input.body;
    expect((await api.data(update(2, "{ merge: { b: 2 } }"))).updateDoc.body).toEqual([2]);
  });

  test("does not skip an empty result for skipEmpty", async () => {
    expect((await api.data(update(2, "{ merge: [] }"))).updateDoc.body).toEqual([]);
  });

  test("reports a missing row, a stale version and a value in the way", async () => {
    expect((await api.error(update(9, "{ merge: {} }"))).code).toBe("NOT_FOUND");
    expect((await api.error(update(1, "{ merge: {} }", 7))).code).toBe("VERSION_CONFLICT");
    const patch = '{ body: { remove: [["a"]] } }';
    const updates = [1, 2].map((id) => `{ id: ${id}, expectedVersion: 1, patch: ${patch} }`);
    expect(await api.error(`mutation { updateDocs(updates: [${updates}]) { affectedCount } }`)).toMatchObject(
      { code: "BAD_USER_INPUT", index: 1 },
    );
  });

  test("is not offered where rows have no key", async () => {
    expect(await fieldsOf(api, "LoosePatchInput")).toBeUndefined();
  });
});

describe("patch under roles", () => {
  const same = (value) => value;
  const api = serveSeeded(
    `create table doc (id int primary key, tenant int, owner int, body jsonb, secret jsonb, fixed jsonb, changed jsonb, checked text${given("arrays", "[]")}, coded jsonb)`,
    `insert into doc (id, tenant, owner, body, secret) values (1, 1, 1, '{"state":"draft"}', '{"a":1}'), (2, 1, 2, '7', '{"a":1}'), (3, 2, 1, '7', null)`,
    {
      auth,
      tenant: { column: "tenant" },
      tables: {
        doc: {
          columns: {
            changed: { transform: same },
            checked: { validate: { maxLength: 5 } },
            coded: { type: "JSON", codec: { read: same, write: same } },
          },
        },
      },
      roles: {
        owner: "all",
        author: {
          doc: {
            read: { where: { owner: { eq: 1 } }, columns: ["id", "body", "fixed"] },
            update: { columns: ["body", "secret"], check: { body: { hasKey: "state" } } },
          },
        },
        auditor: { doc: { read: { where: { owner: { eq: 2 } } } } },
        keeper: { doc: { read: { where: { owner: { eq: 2 } } }, update: { columns: ["secret"] } } },
      },
    },
  );
  const caller = (...role) => as(api, { role, tenant: 1 });
  const update = (id, patch) => `mutation { updateDoc(id: ${id}, patch: ${patch}) { id } }`;

  test("is offered on columns that one role reads and updates, without a transform, codec or validate", async () => {
    expect(await fieldsOf(caller("owner"), "DocPatchInput")).toEqual(["body", "fixed", "secret"]);
    expect(await fieldsOf(caller("author"), "DocPatchInput")).toEqual(["body"]);
    expect(await fieldsOf(caller("author", "auditor"), "DocPatchInput")).toEqual(["body"]);
    expect(await fieldsOf(caller("auditor"), "DocPatchInput")).toBeUndefined();
  });

  test("must leave a row that passes the check", async () => {
    expect((await caller("author").error(update(1, '{ body: { remove: [["state"]] } }'))).code).toBe(
      "FORBIDDEN",
    );
    await caller("author").data(update(1, "{ body: { merge: { title: 1 } } }"));
    expect(await caller("owner").data("{ doc(id: 1) { body } }")).toEqual({
      doc: { body: { state: "draft", title: 1 } },
    });
  });

  test("tells nothing of a hidden row or a hidden cell", async () => {
    const inTheWay = '{ set: [{ path: ["a", "b"], value: 1 }] }';
    for (const id of [2, 3])
      expect((await caller("author").error(update(id, `{ body: ${inTheWay} }`))).code).toBe("NOT_FOUND");
    const both = caller("author", "keeper");
    expect((await both.error(update(1, `{ secret: ${inTheWay} }`))).code).toBe("FORBIDDEN");
    expect((await both.error(update(2, `{ secret: ${inTheWay} }`))).code).toBe("BAD_USER_INPUT");
    expect((await both.error(update(2, "{ body: { merge: { state: 1 } } }"))).code).toBe("FORBIDDEN");
  });
});

test("the names that patch adds give way to a user's, and server code can patch", async () => {
  const api = await serve(
    `create table fix (patch int primary key, body jsonb); create table fix_patch_input (id int primary key); create table patch (id int primary key, body jsonb);
     insert into fix values (1, null); insert into patch values (1, null)`,
    {
      tables: { patch: { computed: { patch: { type: "Int", sql: () => sql`1` } } } },
      extend({ builder }) {
        const custom = builder
          .objectRef("JSONPatch")
          .implement({ fields: (t) => ({ own: t.int({ resolve: () => 1 }) }) });
        builder.mutationField("mark", (t) =>
          t.field({
            type: custom,
            resolve: (_, __, context) =>
              context.table("patch").update({ id: 1, patch: { body: { merge: { b: 2 } } } }),
          }),
        );
      },
    },
  );
  expect(
    await api.data(
      `mutation ($fix: FixPatchInput_, $json: JSONPatch_) {
        updateFix(patch: 1, patch_: $fix) { body } mark { own } updatePatch(id: 1, patch: { body: $json }) { body patch } }`,
      { fix: { body: { merge: { a: 1 } } }, json: { merge: { c: 3 } } },
    ),
  ).toEqual({
    updateFix: { body: { a: 1 } },
    mark: { own: 1 },
    updatePatch: { body: { b: 2, c: 3 }, patch: 1 },
  });
  expect(await fieldsOf(api, "FixPatchInput")).toContain("id");
});
