import { createHash } from "node:crypto";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { folderWith } from "../../support/command.js";
import { get, office, outcome, post } from "../identity/office.js";

const base = serveShared(office);
const listed = "query Notices { notices { id } }";
const served = [200, { notices: [{ id: 1 }] }];
const hashOf = (text) => createHash("sha256").update(text).digest("hex");
const byHash = (sha256Hash) => ({ extensions: { persistedQuery: { version: 1, sha256Hash } } });

describe("with introspection off", () => {
  const api = serveShared(office, { server: { introspection: false } });

  test.each([
    "{ __schema { types { name } } }",
    '{ notices { id } a: __type(name: "Notice") { name } }',
    "{ ...F } fragment F on Query { __schema { description } }",
  ])("%s is refused", async (query) => {
    expect((await outcome(post(api, query)))[1]).toBe("FORBIDDEN");
    expect((await outcome(get(api, { query })))[1]).toBe("FORBIDDEN");
  });

  test("__typename still answers, and GraphiQL is gone", async () => {
    expect(await api.data("{ __typename }")).toEqual({ __typename: "Query" });
    const page = await get(api, {}, { accept: "text/html, */*" });
    expect([page.status, page.headers.get("content-type")]).toEqual([
      expect.any(Number),
      expect.stringContaining("json"),
    ]);
  });

  test.each([
    ["{ payslipz { id } }", {}],
    ["{ payslips(where: { ownr: { isNull: true } }) { id } }", {}],
    ["query ($w: PayslipWhere) { payslips(where: $w) { id } }", { w: { ownr: {} } }],
  ])("%s gets no suggestion", async (query, variables) => {
    expect((await base.error(query, variables)).message).toMatch(/Did you mean.*"(payslips|owner)"/);
    expect((await api.error(query, variables)).message).not.toMatch(/Did you mean|"(payslips|owner)"/);
  });
});

test("GraphiQL can be off by itself, and a browser's GET is then an ordinary request", async () => {
  const api = await base.another({ server: { graphiql: false } });
  expect(await outcome(get(api, { query: listed }, { accept: "text/html, */*" }))).toEqual(served);
  expect(await api.data('{ __type(name: "Notice") { name } }')).toEqual({ __type: { name: "Notice" } });
});

describe("automatic persisted operations", () => {
  test("a client registers a document, and then sends its hash by POST or GET", async () => {
    const request = byHash(hashOf(listed));
    expect((await (await post(base, request)).json()).errors).toEqual([
      { message: "PersistedQueryNotFound", extensions: { code: "PERSISTED_QUERY_NOT_FOUND" } },
    ]);
    expect(await outcome(post(base, { ...request, query: listed }))).toEqual(served);
    expect(await outcome(post(base, request))).toEqual(served);
    expect(await outcome(get(base, { extensions: JSON.stringify(request.extensions) }))).toEqual(served);
  });

  test("a document cannot be registered under another's hash", async () => {
    const request = byHash(hashOf("{ payslips { id } }"));
    expect(await outcome(post(base, { ...request, query: listed }))).toEqual([400, "BAD_USER_INPUT"]);
    expect(await outcome(post(base, request))).toEqual([200, "PERSISTED_QUERY_NOT_FOUND"]);
  });

  test("they can be switched off", async () => {
    const api = await base.another({ server: { persistedOperations: { automatic: false } } });
    expect(await outcome(post(api, { ...byHash(hashOf(listed)), query: listed }))).toEqual(served);
    expect(await outcome(post(api, byHash(hashOf(listed))))).toEqual([200, "PERSISTED_QUERY_NOT_SUPPORTED"]);
  });
});

describe("an allow-list", () => {
  const removal = "mutation { deleteNotice(id: 1) { id } }";
  const manifest = { notices: listed, removal };
  const api = serveShared(office, { server: { persistedOperations: { manifest, only: true } } });
  const other = "{ payslips { id } }";

  test.each([
    { documentId: "notices" },
    { documentId: `sha256:${hashOf(listed)}` },
    byHash("notices"),
    byHash(hashOf(listed)),
    { query: listed },
  ])("runs %j", async (request) => expect(await outcome(post(api, request))).toEqual(served));

  test.each([
    { query: other },
    { query: `${listed} query Other ${other}`, operationName: "Other" },
    { query: other, documentId: "notices" },
    { query: other, ...byHash(hashOf(other)) },
    { query: other, ...byHash(hashOf(listed)) },
    { query: [other] },
    { query: "subscription { payslips { id } }" },
    { documentId: "constructor" },
    byHash(hashOf(other)),
  ])("refuses %j, whatever it accepts", async (request) => {
    for (const accept of ["*/*", "text/plain, application/json", "text/event-stream", "text/html"])
      expect(await outcome(post(api, request, { accept }))).toEqual([403, "FORBIDDEN"]);
  });

  test("holds for GET, which still cannot write, and for GraphiQL's address", async () => {
    expect(await outcome(get(api, { documentId: "notices" }))).toEqual(served);
    expect(await outcome(get(api, { query: other }))).toEqual([403, "FORBIDDEN"]);
    expect((await get(api, { documentId: "removal" })).status).toBe(405);
    for (const accept of ["text/html, application/json", "application/json, text/html;q=0", "TEXT/HTML, */*"])
      expect((await (await get(api, { query: other }, { accept })).text()).startsWith('{"data"')).toBe(false);
    expect(await api.sql("select id from notice")).toEqual([{ id: 1 }]);
  });
});

describe("a manifest file", () => {
  const open = (content) =>
    base.another({
      server: { persistedOperations: { manifest: join(folderWith({ "m.json": content }), "m.json") } },
    });

  test.each([
    ["documents by id", JSON.stringify({ n: listed })],
    [
      "Apollo's form",
      JSON.stringify({ format: "apollo-persisted-query-manifest", operations: [{ id: "n", body: listed }] }),
    ],
    ["UTF-16 with Windows line ends", Buffer.from(`\ufeff{\r\n"n": "${listed}"\r\n}`, "utf16le")],
  ])("may be %s", async (_, content) => {
    expect(await outcome(post(await open(content), { documentId: "n" }))).toEqual(served);
  });

  test.each([
    ["{", "is not JSON"],
    ['{"n": "{ notices"}', '"n" is not a GraphQL document'],
    ["[]", "Expected one JSON object"],
    ['{"n": 1}', '"n" must have a document'],
    ['{"operations": [{"id": "n", "body": "{ a }"}, {"id": "n", "body": "{ b }"}]}', "two documents"],
  ])("of %s stops start-up", async (content, message) => {
    await expect(open(content)).rejects.toThrow(message);
  });
});
