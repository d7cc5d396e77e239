import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { ApolloClient, HttpLink, InMemoryCache } from "@apollo/client";
import { isScalarType, isSpecifiedScalarType, parse } from "graphql";
import { expect, test } from "vitest";
import { runNode, sdkFor } from "../client/sdk.js";
import { serveShared } from "../support/api.js";

const api = serveShared(`
  create table shelf (id int primary key, label text);
  create table slot (shelf_id int references shelf, place int, price numeric(6, 2), primary key (shelf_id, place));
  create table reading (
    id int, a bigint, b bytea, c date, d timestamptz, e float8, f interval, g jsonb, h timestamp, i time, j uuid
  );
  insert into shelf values (1, 'top'), (2, 'low');
  insert into slot values (1, 1, 1), (1, 2, 2), (2, 1, 3);
  insert into reading (id, a) values (1, 10), (1, 20);`);
const sdk = sdkFor(api);
const integrations = () => import(sdk.path("api/integrations.ts"));

async function apollo() {
  const { typePolicies, possibleTypes } = await integrations();
  const cache = new InMemoryCache({ typePolicies, possibleTypes });
  return new ApolloClient({ cache, link: new HttpLink({ uri: sdk.url }) });
}

test("Apollo's cache takes a mutation's result into an earlier query, by a composite key", async () => {
  const client = await apollo();
  const query = parse("{ shelves { id slots { shelfId place price } } }");
  await client.query({ query });
  await client.mutate({
    mutation: parse(
      'mutation { updateSlot(shelfId: 1, place: 2, input: { price: "9.50" }) { shelfId place price } }',
    ),
  });
  const { shelves } = client.readQuery({ query });
  expect(shelves.map(({ slots }) => slots.map(({ price }) => price))).toEqual([["1.00", "9.50"], ["3.00"]]);
});

test("Apollo does not merge what merely has an id, and matches fragments on Node", async () => {
  const client = await apollo();
  const query = parse("{ readings(orderBy: [{ a: ASC }]) { id a } shelf(id: 1) { id ... on Node { _id } } }");
  await client.query({ query });
  expect(client.readQuery({ query })).toMatchObject({
    readings: [{ a: "10" }, { a: "20" }],
    shelf: { _id: expect.any(String) },
  });
});

test("urql's keys tell rows apart, and give none to what has no identity", async () => {
  const { Slot, Reading } = (await integrations()).urqlKeys;
  expect(Slot({ shelfId: 1, place: 12 })).not.toBe(Slot({ shelfId: 11, place: 2 }));
  expect(Slot({ shelfId: 1, place: 2, price: "1" })).toBe(Slot({ place: 2, shelfId: 1 }));
  expect([Slot({ shelfId: 1 }), Reading({ id: 1 })]).toEqual([null, null]);
});

test("the scalar map covers the schema's scalars", async () => {
  const types = Object.values(api.gateway.schema.getTypeMap());
  const names = types.filter((type) => isScalarType(type) && !isSpecifiedScalarType(type)).map(String);
  expect(names.length).toBeGreaterThanOrEqual(11);
  expect(Object.keys((await integrations()).scalars)).toEqual(expect.arrayContaining(names));
});

test("Relay compiles a paginated fragment with the config in the docs, and its query gives the next page", async () => {
  const schemaConfig = /`schemaConfig: (.*?)`/.exec(readFileSync("docs/guides/generate.md", "utf8"))[1];
  const config = {
    src: "app",
    schema: "api/schema.graphql",
    language: "javascript",
    eagerEsModules: true,
    schemaConfig: JSON.parse(schemaConfig.replace(/(\w+):/g, '"$1":')),
  };
  sdk.write({
    "relay.config.json": JSON.stringify(config),
    "app/Slots.js": `graphql\`
      fragment Slots_shelf on Shelf @refetchable(queryName: "SlotsQuery")
        @argumentDefinitions(count: { type: "Int", defaultValue: 1 }, cursor: { type: "String" }) {
        slotsConnection(first: $count, after: $cursor) @connection(key: "Slots_slotsConnection") { edges { node { place } } }
      }\`;`,
  });
  const compiler = resolve("node_modules/relay-compiler/cli.js");
  const { code, stdout, stderr } = await runNode([compiler, "relay.config.json"], {
    cwd: sdk.path(),
    env: { ...process.env, FORCE_NO_WATCHMAN: "1" },
  });
  expect(code, stdout + stderr).toBeUndefined();

  const { text } = (await import(sdk.path("app/__generated__/SlotsQuery.graphql.js"))).default.params;
  const { _id } = (await api.data("{ shelf(id: 1) { _id } }")).shelf;
  const first = (await api.data(text, { _id })).node.slotsConnection;
  const next = (await api.data(text, { _id, cursor: first.pageInfo.endCursor })).node.slotsConnection;
  expect([first, next]).toMatchObject([
    { edges: [{ node: { place: 1 } }], pageInfo: { hasNextPage: true } },
    { edges: [{ node: { place: 2 } }], pageInfo: { hasNextPage: false } },
  ]);
});
