import { expect, test } from "vitest";
import { serveShared } from "../support/api.js";
import { notes } from "./notes.js";

const read = "query Read($id: Int! = 1) { note(id: $id) { body } }";
const write = "mutation Write { deleteNote(id: 1) { id } }";
const base = serveShared(notes);

test("GET gets the same status, headers and body from the fast path as from Yoga", async () => {
  const persistedOperations = { manifest: { read, write } };
  const [fast, yoga] = await Promise.all(
    [true, false].map((fastPath) => base.another({ server: { fastPath, persistedOperations } })),
  );
  const cases = [
    [200, { query: read }],
    [200, { query: read, variables: '{"id":2}', operationName: "", unknown: "1" }],
    [200, { query: `${read} ${write}`, operationName: "Read" }],
    [200, { query: "{ notes(limit: -1) { id } }" }],
    [200, { documentId: "read" }],
    [200, { extensions: '{"persistedQuery":{"version":1,"sha256Hash":"read"}}' }],
    [405, { query: write }],
    [405, { query: "mutation { __typename }" }],
    [405, { query: `${read} ${write}`, operationName: "Write" }],
    [405, { documentId: "write" }],
    [400, { query: `${read} ${write}` }],
    [400, { query: read, variables: "[]" }],
    [400, { query: "{ nothing }" }],
  ];
  for (const [status, parameters] of cases) {
    for (const accept of ["application/graphql-response+json", "application/json", "*/*"]) {
      const [actual, expected] = await Promise.all(
        [fast, yoga].map(async ({ gateway }) => {
          const response = await gateway.fetch(`/graphql?${new URLSearchParams(parameters)}`, {
            headers: { accept },
          });
          return { status: response.status, headers: [...response.headers], body: await response.text() };
        }),
      );
      expect(actual).toEqual(expected);
      if (accept.includes("graphql")) expect([parameters, actual.status]).toEqual([parameters, status]);
    }
  }
  expect(await base.sql("select id from note")).toEqual([{ id: 1 }]);
});

test("a URL that ends in /health is answered like any other", async () => {
  const { gateway } = await base.another({ server: { fastPath: false } });
  const response = await gateway.fetch(`/graphql?${new URLSearchParams({ query: read })}&from=/health`);
  expect(await response.json()).toEqual({ data: { note: { body: "first" } } });
});

test("GET calls no resolver, unless the fast path is off", async () => {
  for (const [fastPath, body] of [
    [true, "first"],
    [false, "resolved"],
  ]) {
    // With `extend`, Yoga runs the very schema that the gateway exposes.
    const { gateway } = await base.another({ server: { fastPath }, extend() {} });
    gateway.schema.getType("Note").getFields().body.resolve = () => "resolved";
    const response = await gateway.fetch(`/graphql?${new URLSearchParams({ query: read })}`);
    expect(await response.json()).toEqual({ data: { note: { body } } });
  }
});
