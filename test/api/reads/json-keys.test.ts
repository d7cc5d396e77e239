import { describe, expect, test } from "vitest";
import { claim } from "../../../src/index.js";
import { serveShared } from "../../support/api.js";
import { needs } from "../../support/capabilities.js";
import { as, auth, ids } from "../access/callers.js";

const api = serveShared(
  `create table doc (id int primary key, facts jsonb);
   insert into doc values (1, '{"a": 1, "b": null}'), (2, '{"a": {"c": 1}}'), (3, '["b", "c", 1]'), (4, '{}'), (5, null), (6, '"a"'),
     (7, '{"A": 1, "é.x": 2, "1": 3}')`,
  {
    auth,
    roles: { admin: "all", member: { doc: { read: { where: { facts: { hasAnyKey: claim("groups") } } } } } },
  },
);
const admin = as(api, { role: "admin" });
const found = async (where) =>
  (await admin.data("query ($where: DocWhere) { docs(where: $where) { id } }", { where })).docs;

test.each([
  [{ hasAnyKey: ["a"] }, [1, 2, 6]],
  [{ hasAnyKey: ["b", "c"] }, [1, 3]],
  [{ hasAnyKey: ["é.x", 'it\'s "odd"'] }, [7]],
  [{ hasAnyKey: ["1"] }, [7]],
  [{ hasAnyKey: [] }, []],
  [{ hasAllKeys: ["a"] }, [1, 2, 6]],
  [{ hasAllKeys: ["a", "b"] }, [1]],
  [{ hasAllKeys: ["c", "b", "c"] }, [3]],
  [{ hasAllKeys: [] }, [1, 2, 3, 4, 6, 7]],
])("%j, and its negation, which NULL fails too", async (facts, expected) => {
  expect(await found({ facts })).toEqual(ids(...expected));
  expect(await found({ not: { facts } })).toEqual(
    ids(...[1, 2, 3, 4, 6, 7].filter((id) => !expected.includes(id))),
  );
});

describe("in unusual documents", () => {
  const api = serveShared("create table doc (id int primary key, facts jsonb)");
  const cases = [
    ["an inner array's strings are no keys", '[["a"], {"a": 1}]', "a", false],
    ["a key may hold a quote", '{"a\\"b": 1}', 'a"b', true],
    ["a trailing space counts", '{"a ": 1}', "a", false],
    ["a key may be empty", '{"": 1}', "", true],
  ];

  test.each(cases.map((each, id) => [...each, id]))("%s", async (_, document, key, has, id) => {
    await api.sql(`insert into doc values (${id}, '${document}')`);
    const list = (name) => `${name}: docs(where: { id: { eq: ${id} }, facts: { ${name}: [$key] } }) { id }`;
    const expected = has ? ids(id) : [];
    expect(
      await api.data(`query ($key: String!) { ${list("hasAnyKey")} ${list("hasAllKeys")} }`, { key }),
    ).toEqual({
      hasAnyKey: expected,
      hasAllKeys: expected,
    });
  });
});

test("containedBy is the reverse of contains", needs("JSON containment"), async () => {
  expect(await found({ facts: { containedBy: { a: 1, b: null, z: 1 } } })).toEqual(ids(1, 4));
  expect(await found({ facts: { containedBy: [1, "c", "b", "z"] } })).toEqual(ids(3));
  expect(await found({ facts: { at: { path: ["a"], containedBy: { c: 1, d: 2 } } } })).toEqual(ids(2));
});

test("the keys can come from a list claim", async () => {
  expect(await as(api, { role: "member", groups: ["c", "A"] }).data("{ docs { id } }")).toEqual({
    docs: ids(3, 7),
  });
});

test.each([{ facts: { hasAllKeys: [] } }, { not: { facts: { hasAnyKey: [] } } }])(
  "a write refuses %j",
  async (where) => {
    const remove = "mutation ($where: DocWhere) { deleteDocsWhere(where: $where) { affectedCount } }";
    expect(await admin.error(remove, { where })).toMatchObject({ code: "UNSAFE_WRITE" });
  },
);
