import { getIntrospectionQuery } from "graphql";
import { describe, expect, test } from "vitest";
import { serve } from "../../support/api.js";
import { byDatabase, given, needs, skipWithout } from "../../support/capabilities.js";

const docs = `
  create table doc (id int primary key, n int, meta jsonb, words ${given("tsvector", "tsvector", "text")}, password text);
  insert into doc values (1, 1, '{"owner":"a"}', 'apple', 'hunter2'), (2, 1, '{}', 'pear', null)`;

test("_search treats a NULL column alike under any number of negations", async () => {
  const api = await serve(`
    create table box (id int primary key); create table fruit (id int primary key, box_id int references box, a text, b text);
    insert into box values (1), (2); insert into fruit values (1, 1, 'apple', null), (2, 2, 'pear', null)`);
  const other = '{ not: { _search: "apple" } }';
  expect(
    await api.data(`{ some: boxes(where: { fruits: { some: ${other} } }) { id } none: boxes(where: { fruits: { none: ${other} } }) { id }
      not: boxes(where: { not: { fruits: { some: ${other} } } }) { id } }`),
  ).toEqual({ some: [{ id: 2 }], none: [{ id: 1 }], not: [{ id: 1 }] });
});

test.each([
  [{ meta: { contains: { owner: undefined } } }, "JSON containment"],
  [{ meta: { at: { path: [], contains: { a: [{ b: undefined }] } } } }, "JSON containment"],
  [{ not: { words: { matches: " " } } }, "tsvector"],
])("a write refuses the condition %j", async (where, need) => {
  skipWithout(need);
  const api = await serve(docs);
  const { errors } = await api.gateway.execute(
    "mutation ($where: DocWhere) { deleteDocsWhere(where: $where) { affectedCount } }",
    { where },
  );
  expect(errors).toMatchObject([{ extensions: { code: "UNSAFE_WRITE" } }]);
  expect(await api.sql("select count(*)::int from doc")).toEqual([{ count: 2 }]);
});

test.each([Number.NaN, Number.POSITIVE_INFINITY, new Map([[1, 2]])])(
  "%s inside JSON is refused, not stored as something else",
  async (value) => {
    const api = await serve(docs);
    const { errors } = await api.gateway.execute(
      "mutation ($meta: JSON) { updateDoc(id: 1, input: { meta: $meta }) { id } }",
      { meta: { value } },
    );
    expect(errors).toMatchObject([{ extensions: { code: "BAD_USER_INPUT", fields: ["meta"] } }]);
  },
);

test("a failing cast does not repeat a password", needs("casts that fail"), async () => {
  const api = await serve(`${docs}; create view pin as select password::int as digits from doc`);
  expect(await api.error("{ pins { digits } }")).toMatchObject({ code: "INTERNAL" });
  expect(api.logged.join()).toContain("integer");
  expect(api.logged.join() + api.text).not.toContain("hunter2");
});

test("a syntax error does not repeat a password", async () => {
  const api = await serve(docs);
  expect(await api.error('mutation { createDoc(input: { password "hunter2" }) { id } }')).toMatchObject({
    code: "BAD_USER_INPUT",
  });
  expect(api.text).not.toContain("hunter2");
});

describe("introspection", () => {
  test("answers the fullest standard query", async () => {
    const api = await serve(docs);
    const options = {
      descriptions: true,
      specifiedByUrl: true,
      directiveIsRepeatable: true,
      schemaDescription: true,
      inputValueDeprecation: true,
    };
    expect((await api.data(getIntrospectionQuery(options))).__schema.queryType.name).toBe("Query");
  });

  test("cannot be multiplied by aliases", async () => {
    const api = await serve(docs);
    const many = (field) => Array.from({ length: 10 }, (_, n) => `a${n}: ${field}`).join(" ");
    const query = `{ __schema { ${many("types { ...T }")} } } fragment T on __Type { ${many("fields { ...F }")} } fragment F on __Field { ${many("type { name }")} }`;
    expect(await api.error(query)).toMatchObject({ code: "LIMIT_EXCEEDED" });
  });
});

test(
  "a column whose type changed under the server is an error until a reload",
  needs("changing a column's type"),
  async () => {
    const api = await serve(docs);
    await api.database.script(
      `alter table doc ${byDatabase({ postgres: "alter n type", mysql: "modify n" })} text; update doc set n = '1,"x":2'`,
    );
    expect(await api.error("{ doc(id: 1) { n } }")).toMatchObject({
      code: "INTERNAL",
      hint: "Reload or restart Rowgate.",
    });
    await api.gateway.reload();
    expect(await api.data("{ doc(id: 1) { n } }")).toEqual({ doc: { n: '1,"x":2' } });
  },
);

test("a long numeric ID reaches a custom resolver digit for digit", async () => {
  const extend = ({ builder }) =>
    builder.queryField("echo", (t) => t.string({ args: { id: t.arg.id() }, resolve: (_, { id }) => id }));
  const api = await serve(docs, { extend });
  const body = '{"query":"query ($id: ID) { echo(id: $id) }","variables":{"id":9007199254740993}}';
  const response = await api.gateway.fetch("/graphql", {
    method: "POST",
    headers: { "content-type": "application/json" },
    body,
  });
  expect(await response.json()).toEqual({ data: { echo: "9007199254740993" } });
});

test.each(["bytea_output=escape", "datestyle=German", "extra_float_digits=0"])(
  "a URL with ?%s stops start-up",
  needs("a PostgreSQL server"),
  async (setting) => {
    const api = await serve(docs);
    await expect(api.another({ database: { url: `${api.database.url}?${setting}` } })).rejects.toThrow(
      setting.split("=")[0],
    );
  },
);
