import { GraphQLError, lexicographicSortSchema, NoSchemaIntrospectionCustomRule } from "graphql";
import { expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { as, auth } from "../access/callers.js";

const base = serveShared("create table note (id int primary key); insert into note values (1)");
const notes = "{ notes { id } }";

test("a validation rule applies to each request, though the document is cached", async () => {
  const noLists = (context) => ({
    Field: (node) => void (node.name.value === "notes" && context.reportError(new GraphQLError("No lists."))),
  });
  const onValidate = ({ context, addValidationRule }) => {
    addValidationRule(NoSchemaIntrospectionCustomRule);
    if (context.request.headers.get("x-strict")) addValidationRule(noLists);
  };
  const api = await base.another({ plugins: [{ onValidate }] });
  expect(await api.data(notes)).toEqual({ notes: [{ id: 1 }] });
  expect(await api.error(notes, {}, { headers: { "x-strict": "1" } })).toMatchObject({
    message: "No lists.",
  });
  expect(await api.data(notes)).toEqual({ notes: [{ id: 1 }] });
  expect((await api.error("{ __schema { types { name } } }")).message).toMatch(/introspection/);
});

test("a wrapped execute sees the result, and a mutation is still one transaction", async () => {
  const onExecute = ({ executeFn, setExecuteFn }) =>
    setExecuteFn(async (args) => ({ ...(await executeFn(args)), extensions: { wrapped: true } }));
  const api = await base.another({ plugins: [{ onExecute }] });
  expect(await api.send(notes)).toEqual({ data: { notes: [{ id: 1 }] }, extensions: { wrapped: true } });
  expect(
    await api.send("mutation { createNote(input: { id: 2 }) { id } deleteNote(id: 9) { id } }"),
  ).toMatchObject({
    data: null,
    errors: [{ extensions: { code: "NOT_FOUND" } }],
    extensions: { wrapped: true },
  });
  expect(await api.sql("select id from note")).toEqual([{ id: 1 }]);
});

test("what a plugin adds to the context reaches custom resolvers", async () => {
  const onContextBuilding = ({ context, extendContext }) =>
    extendContext({ user: context.request.headers.get("x-user") });
  const api = await base.another({
    plugins: [{ onContextBuilding }],
    extend: ({ builder }) =>
      builder.queryField("me", (t) => t.string({ resolve: (_, __, { user }) => user })),
  });
  expect(await api.data("{ me }", {}, { headers: { "x-user": "clerk" } })).toEqual({ me: "clerk" });
});

test("a plugin's own error is masked, and one made for clients is shown", async () => {
  const failing = (error) => base.another({ plugins: [{ onExecute: () => Promise.reject(error) }] });
  const broken = await failing(new Error("private detail"));
  expect(await broken.error(notes)).toMatchObject({ code: "INTERNAL" });
  expect(broken.text).not.toContain("private");
  expect(broken.logged.join()).toContain("private detail");
  const guarded = await failing(new GraphQLError("Sign in.", { extensions: { code: "UNAUTHENTICATED" } }));
  expect(await guarded.error(notes)).toMatchObject({ message: "Sign in.", code: "UNAUTHENTICATED" });
});

test("a plugin can answer early and set headers", async () => {
  const plugin = {
    onRequest({ request, endResponse, fetchAPI }) {
      if (!request.headers.get("x-key")) endResponse(new fetchAPI.Response("No key.", { status: 401 }));
    },
    onResponse: ({ response }) => response.headers.set("x-served", "yes"),
  };
  const { gateway } = await base.another({ plugins: [plugin] });
  const post = (more) =>
    gateway.fetch("/graphql", {
      method: "POST",
      headers: { "content-type": "application/json", ...more },
      body: JSON.stringify({ query: notes }),
    });
  expect((await post()).status).toBe(401);
  const answer = await post({ "x-key": "1" });
  expect([answer.status, answer.headers.get("x-served")]).toEqual([200, "yes"]);
});

test("a plugin sees a browser's preflight, so it can allow another origin", async () => {
  const onRequest = ({ request, endResponse, fetchAPI }) => {
    const headers = { "access-control-allow-origin": "*" };
    if (request.method === "OPTIONS") endResponse(new fetchAPI.Response(null, { status: 204, headers }));
  };
  const { gateway } = await base.another({ plugins: [{ onRequest }] });
  const answer = await gateway.fetch("/graphql", { method: "OPTIONS" });
  expect([answer.status, answer.headers.get("access-control-allow-origin")]).toEqual([204, "*"]);
});

/** Refuses to create notes, and adds 100 to each id. */
function wrapResolvers(schema) {
  const create = schema.getMutationType()?.getFields().createNote;
  if (create) create.resolve = () => new GraphQLError("No.", { extensions: { code: "FORBIDDEN" } });
  const { id } = schema.getType("Note").getFields();
  const { resolve } = id;
  id.resolve = async (...args) => (await resolve(...args)) + 100;
  return schema;
}
const wrappers = {
  "in place": ({ schema }) => void wrapResolvers(schema),
  "in a copy": ({ schema, replaceSchema }) => replaceSchema(wrapResolvers(lexicographicSortSchema(schema))),
};

test.each(Object.keys(wrappers))("resolvers that are wrapped %s run, also after a reload", async (how) => {
  const api = await base.another({ plugins: [{ onSchemaChange: wrappers[how] }] });
  for (let load = 0; load < 2; load++) {
    expect(await api.data(notes)).toEqual({ notes: [{ id: 101 }] });
    expect(await api.error("mutation { createNote(input: { id: 2 }) { id } }")).toMatchObject({
      code: "FORBIDDEN",
    });
    await api.sql(`alter table note add column added${how.length}${load} int`);
    await api.gateway.reload();
  }
  expect(await api.sql("select id from note")).toEqual([{ id: 1 }]);
});

test.each(Object.keys(wrappers))("resolvers are wrapped %s once, as roles take turns", async (how) => {
  const api = await base.another({
    plugins: [{ onSchemaChange: wrappers[how] }],
    auth,
    roles: { admin: "all", reader: { note: { read: true } } },
  });
  for (const role of ["admin", "reader", "admin", "reader", "reader"])
    expect(await as(api, { role }).data(notes)).toEqual({ notes: [{ id: 101 }] });
});
