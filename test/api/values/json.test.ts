import { expect, test } from "vitest";
import { serve } from "../../support/api.js";
import { byDatabase, has, needs } from "../../support/capabilities.js";
import { literal } from "./column-types.js";
import { exact } from "./samples.js";

const settings = "create table setting (id int primary key, b jsonb, j json);";
const create = "mutation ($id: Int!, $v: JSON) { createSetting(input: { id: $id, b: $v, j: $v }) { b j } }";

test("a value is encoded once and parsed once", async () => {
  const api = await serve(settings);
  const values = [{ k: 1 }, [1, 2], "42", '{"k":1}', "null", ""];
  for (const [id, v] of values.entries())
    expect(await api.data(create, { id, v })).toEqual({ createSetting: { b: v, j: v } });
  const typeOf = byDatabase({
    postgres: (column) => `jsonb_typeof(${column}::jsonb)`,
    other: (column) => `lower(json_type(${column}))`,
  });
  const string = byDatabase({ sqlite: "text", other: "string" });
  expect(await api.sql(`select ${typeOf("b")} as b, ${typeOf("j")} as j from setting order by id`)).toEqual(
    ["object", "array", string, string, string, string].map((kind) => ({ b: kind, j: kind })),
  );
  expect(await api.data("{ settings { b j } }")).toEqual({ settings: values.map((v) => ({ b: v, j: v })) });
});

test.each(["9007199254740993", "0.1000000000000000000001", "1.0", "-123456789012345678901234567890.50"])(
  "the number %s keeps its digits",
  needs("exact numbers in JSON"),
  async (digits) => {
    const api = await serve(settings);
    const v = { n: [exact(digits)] };
    await api.data(create, { id: 1, v });
    await api.data(
      `mutation { createSetting(input: { id: 2, b: ${literal(v, "")}, j: ${literal(v, "")} }) { id } }`,
    );
    await api.data(
      "mutation ($n: JSON) { createSetting(input: { id: 3, b: { n: [$n] }, j: { n: [$n] } }) { id } }",
      { n: exact(digits) },
    );
    const holding = expect.stringContaining(`[${digits}]`);
    expect(await api.sql("select b::text, j::text from setting")).toEqual(
      Array(3).fill({ b: holding, j: holding }),
    );
    const operator = has("JSON containment") ? "contains" : "eq";
    expect(
      await api.exactData(`query ($v: JSON) { settings(where: { b: { ${operator}: $v } }) { b j } }`, { v }),
    ).toEqual({
      settings: Array(3).fill({ b: v, j: v }),
    });
  },
);

test("a number beyond any double is stored and read", needs("PostgreSQL's own types"), async () => {
  const api = await serve(settings);
  await api.data(create, { id: 1, v: exact("1e400") });
  expect(await api.exactData("{ settings { b j } }")).toEqual({
    settings: [{ b: exact(`1${"0".repeat(400)}`), j: exact("1e400") }],
  });
});

test("keys that JavaScript treats specially are plain keys", async () => {
  const api = await serve(settings);
  const text = '{"toJSON": 1, "__proto__": {"a": 1}, "constructor": 2}';
  await api.data(create, { id: 1, v: JSON.parse(text) });
  await api.data(
    "mutation { createSetting(input: { id: 2, b: { toJSON: 1, __proto__: { a: 1 }, constructor: 2 } }) { id } }",
  );
  const compact = text.replaceAll(" ", "");
  expect(await api.sql("select replace(b::text, ' ', '') as b from setting")).toEqual([
    { b: compact },
    { b: compact },
  ]);
  const { setting } = await api.data("{ setting(id: 1) { b } }");
  expect(Object.entries(setting.b)).toEqual(Object.entries(JSON.parse(text)));
});

test("json stored with line breaks and escapes is read as its value", async () => {
  const api = await serve(
    `${settings} insert into setting (id, j) values (1, ' {\n\t"k" : "\\u00e9\\u0000" }\n')`,
  );
  expect(await api.data("{ settings { j } }")).toEqual({ settings: [{ j: { k: "é\0" } }] });
});

test("null is SQL NULL, or JSON null in a NOT NULL column", async () => {
  const api = await serve(`
    create table setting (id int primary key, free jsonb, firm jsonb not null, plain json not null);
    insert into setting values (1, '1', '1', '1'), (2, '1', '1', '1')`);
  const nulls = "free: null, firm: null, plain: null";
  await api.data(`mutation {
    updateSetting(id: 1, input: { ${nulls} }) { id }
    updateSettings(updates: [{ id: 2, input: { ${nulls} } }]) { affectedCount }
    createSetting(input: { id: 3, ${nulls} }) { id }
    createSettings(inputs: [{ id: 4, ${nulls} }, { id: 5, ${nulls} }]) { affectedCount }
    upsertSetting(input: { id: 6, ${nulls} }) { id }
  }`);
  expect(await api.sql("select free::text, firm::text, plain::text from setting")).toEqual(
    Array(6).fill({ free: null, firm: "null", plain: "null" }),
  );
  expect(await api.data("{ settings { free firm plain } }")).toEqual({
    settings: Array(6).fill({ free: null, firm: null, plain: null }),
  });
});
