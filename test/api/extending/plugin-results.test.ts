import { inspect } from "node:util";
import { GraphQLError } from "graphql";
import { describe, expect, test } from "vitest";
import { stringifyJson } from "../../../src/core/json.js";
import { serveShared } from "../../support/api.js";
import { needs } from "../../support/capabilities.js";

const document = '{"long":9007199254740993,"scaled":1.10}';
const base = serveShared(`
  create table shelf (id int primary key, label text not null);
  create table book (
    id int primary key, shelf_id int references shelf (id), weight double precision, code bigint, facts jsonb);
  insert into shelf values (1, 'top');
  insert into book values (1, 1, 1e-7, 9007199254740993, '${document}'), (2, null, 1e21, null, null)`);

const shelves = "{ shelves { label } }";
const top = { shelves: [{ label: "top" }] };
const onResult = (onExecuteDone) => ({ onExecute: () => ({ onExecuteDone }) });
const withPlugins = (plugins, config = {}) =>
  base.another({ plugins, server: { fastPath: true }, ...config });

/** Records the root fields that skipped their resolvers, which are getters, without reading them. */
function watcher() {
  const plugin = onResult(({ result }) => {
    const members = Object.entries(Object.getOwnPropertyDescriptors(result.data ?? {}));
    plugin.unresolved = members.filter(([, { get }]) => get).map(([key]) => key);
  });
  return plugin;
}

function extend({ builder, table }) {
  builder.queryField("greeting", (t) => t.string({ resolve: () => "Hello" }));
  builder.queryField("firstShelf", (t) => t.field({ type: table("shelf").type, resolve: () => ({ id: 1 }) }));
  builder.mutationField("countShelves", (t) =>
    t.int({ resolve: (_, __, context) => context.table("shelf").count({}) }),
  );
  builder.mutationField("refuse", (t) => t.int({ resolve: (_, __, context) => context.reject("No.") }));
}

test("a plugin sees the values that resolvers would give, and the client gets the same answer", async () => {
  const seen = [];
  const keep = onResult(({ result }) => void seen.push(inspect(result.data, { depth: null })));
  const planned = await withPlugins([keep], { extend });
  const resolved = await withPlugins([keep], { extend, server: { fastPath: false } });
  const { _id } = (await base.data("{ book(id: 1) { _id } }")).book;
  const all = "fragment all on Book { __typename weight code facts shelf { books { heavy: weight } } }";
  for (const query of [
    `{ __typename books { ...all ... { __proto__: id } id @skip(if: true) } } ${all}`,
    `{ node(_id: "${_id}") { ...all ... on Shelf { label } } none: book(id: 9) { id } } ${all}`,
    "{ booksConnection { totalCount edges { node { weight } } } booksAggregate { max { weight } } }",
    '{ shelves { label } node(_id: "bad") { _id } }',
    "{ shelves { label } books(limit: -1) { id } }",
    `{ greeting books { ...all } firstShelf { books { ...all } } node(_id: "${_id}") { ...all } } ${all}`,
    '{ ... { shelf(id: 1) { id } } greeting shelf(id: 1) { label } book(id: 9) { id } node(_id: "bad") { _id } }',
    '{ __type(name: "Shelf") { name } booksConnection { nodes { weight } } }',
    `mutation { updateBook(id: 1, input: { shelfId: 1 }) { ...all } } ${all}`,
  ]) {
    await planned.send(query);
    const fromPlans = seen.at(-1);
    await resolved.send(query);
    expect(fromPlans).toBe(seen.at(-1));
    expect(planned.text).toBe(resolved.text);
    if (!/bad|-1/.test(query)) expect(planned.text).not.toContain('"errors"');
  }
});

describe("long numbers keep their digits", needs("exact numbers in JSON"), () => {
  const kept = new Map();
  const cache = {
    onExecute({ args, setResultAndStopExecution }) {
      if (kept.has(args.document)) return setResultAndStopExecution(kept.get(args.document));
      return { onExecuteDone: ({ result }) => void kept.set(args.document, Object.freeze(result)) };
    },
  };

  test.each([
    ["never looks", {}],
    ["reads the result", onResult(({ result }) => void JSON.stringify(result))],
    ["copies the result", onResult(({ result, setResult }) => setResult({ data: { ...result.data } }))],
    ["keeps the result", cache],
  ])("for a plugin that %s", async (_, plugin) => {
    const api = await withPlugins([plugin]);
    const { book } = await api.exactData("{ book(id: 1) { code facts weight } }");
    expect([book.code, stringifyJson(book.facts), Number(book.weight)]).toEqual([
      "9007199254740993",
      document,
      1e-7,
    ]);
  });
});

test("a cache answers from the result that it kept, and with what it later changed in it", async () => {
  let kept: { data: typeof top } | undefined;
  const api = await withPlugins([
    {
      onParams: ({ setResult }) => kept && setResult(kept),
      onExecutionResult({ result }) {
        kept = result;
      },
    },
  ]);
  expect(await api.data(shelves)).toEqual(top);
  expect([await api.data(shelves), api.statements]).toEqual([top, []]);
  kept.data.shelves[0].label = "changed";
  expect(await api.data(shelves)).toEqual({ shelves: [{ label: "changed" }] });
});

test.each(["onExecuteDone", "onResultProcess"])("what %s changes is sent", async (hook) => {
  function mask({ result: { data } }) {
    data.changed.label = "***";
    data.replaced = null;
    delete data.removed;
    delete data.added;
    data.added = 1;
  }
  const api = await withPlugins([hook === "onExecuteDone" ? onResult(mask) : { [hook]: mask }]);
  const fields = ["changed", "replaced", "removed", "added", "untouched"].map(
    (key) => `${key}: shelf(id: 1) { label }`,
  );
  await api.data(`{ ${fields.join(" ")} }`);
  expect(api.text).toBe(
    '{"data":{"changed":{"label":"***"},"replaced":null,"untouched":{"label":"top"},"added":1}}',
  );
});

test("a plugin that writes the response itself reads the result, or may send no body", async () => {
  const answering = (respond) => ({
    onResultProcess: ({ setResultProcessor }) =>
      setResultProcessor((result, { Response }) => respond(result, Response), "application/json"),
  });
  const api = await withPlugins([answering((result, Response) => Response.json(result))]);
  expect(await api.data(shelves)).toEqual(top);
  const headers = { "content-type": "application/json" };
  const empty = await withPlugins([answering((_, Response) => new Response(null, { status: 202, headers }))]);
  const response = await empty.gateway.fetch(`/graphql?query=${shelves}`);
  expect([response.status, await response.text()]).toEqual([202, ""]);
});

test("plugins that validate, extend the context or wrap execution leave the resolvers unused", async () => {
  const watch = watcher();
  const api = await withPlugins([
    { onValidate: ({ addValidationRule }) => addValidationRule(() => ({})) },
    { onContextBuilding: ({ extendContext }) => extendContext({ user: "clerk" }) },
    { onSchemaChange: ({ schema }) => void schema.getTypeMap() },
    {
      onExecute({ executeFn, setExecuteFn, context }) {
        context.waitUntil(Promise.resolve());
        setExecuteFn(async (args) => ({ ...(await executeFn(args)), extensions: { user: context.user } }));
      },
    },
    watch,
  ]);
  expect(await api.send(shelves)).toEqual({ data: top, extensions: { user: "clerk" } });
  expect(watch.unresolved).toEqual(["shelves"]);
});

test("server.fastPath: false resolves every field", async () => {
  const watch = watcher();
  const api = await withPlugins([watch], { server: { fastPath: false } });
  expect([await api.data(shelves), watch.unresolved]).toEqual([top, []]);
});

test("a resolver that is wrapped after a document has run is called, and slows only what selects it", async () => {
  const watch = watcher();
  const api = await withPlugins([watch]);
  const { _id } = (await api.data("{ shelf(id: 1) { _id } }")).shelf;
  const byInterface = `{ node(_id: "${_id}") { _id } }`;
  const inFragment = "{ book(id: 1) { ...inner } } fragment inner on Book { shelf { label } }";
  for (const query of [byInterface, inFragment]) await api.data(query);
  const fields = api.gateway.schema.getType("Shelf").getFields();
  fields.label.resolve = () => "wrapped";
  fields._id = { ...fields._id, resolve: () => new GraphQLError("Hidden.") };
  expect(await api.data(inFragment)).toEqual({ book: { shelf: { label: "wrapped" } } });
  expect(await api.error(byInterface)).toMatchObject({ message: "Hidden." });
  await api.data("{ shelves { id } }");
  expect(watch.unresolved).toEqual(["shelves"]);
});

test("a scalar's changed serializer is called", async () => {
  const onSchemaChange = ({ schema }) => {
    schema.getType("Double").serialize = () => "hidden";
  };
  const api = await withPlugins([{ onSchemaChange }]);
  expect(await api.data("{ book(id: 1) { weight } }")).toEqual({ book: { weight: "hidden" } });
});

test("beside custom fields, generated ones skip their resolvers, in order and in one transaction", async () => {
  const watch = watcher();
  const api = await withPlugins([watch], { extend });
  expect(await api.data("{ greeting shelves { label } }")).toEqual({ greeting: "Hello", ...top });
  expect(watch.unresolved).toEqual(["shelves"]);
  const create = 'createShelf(input: { id: 2, label: "low" }) { label }';
  expect(await api.send(`mutation { ${create} refuse }`)).toMatchObject({
    data: null,
    errors: [{ path: ["refuse"], extensions: { code: "REJECTED" } }],
  });
  await api.data(`mutation { before: countShelves ${create} after: countShelves deleteShelf(id: 2) { id } }`);
  expect(api.text).toBe(
    '{"data":{"before":1,"createShelf":{"label":"low"},"after":2,"deleteShelf":{"id":2}}}',
  );
  expect(watch.unresolved).toEqual(["createShelf", "deleteShelf"]);
});
