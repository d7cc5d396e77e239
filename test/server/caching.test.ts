import { beforeAll, describe, expect, test } from "vitest";
import { ask, samplesOf } from "../operations/watching.js";
import { serveShared } from "../support/api.js";
import { notes } from "./notes.js";

const searchFor = (query) => `?${new URLSearchParams({ query })}`;
const first = searchFor("{ note(id: 1) { body } }");
const api = serveShared(`${notes} insert into note values (2, 'old'), (3, '${"long ".repeat(1000)}')`, {
  metrics: true,
});
let url = "";
beforeAll(async () => {
  ({ url } = await api.gateway.listen(0));
});

describe.each([
  ["listen", (...args) => fetch(...args)],
  ["fetch", (...args) => api.gateway.fetch(...args)],
])("through %s", (host, send) => {
  const get = (search, tag) => send(url + search, { headers: tag ? { "if-none-match": tag } : {} });

  test.each([first, searchFor("{ note(id: 3) { body } }")])("%s gets 304 for its own tag", async (search) => {
    const { headers } = await get(search);
    const tag = headers.get("etag");
    expect([headers.get("vary"), headers.get("cache-control")]).toEqual(["Accept, Accept-Encoding", null]);
    for (const listed of [tag, tag.slice(2), `"a,b", ${tag} , W/"c"`, "*"]) {
      const again = await get(search, listed);
      expect([again.status, await again.text()]).toEqual([304, ""]);
      const names = ["etag", "vary", "content-type", "content-length", "content-encoding"];
      expect(names.map((name) => again.headers.get(name))).toEqual([
        tag,
        headers.get("vary"),
        null,
        null,
        null,
      ]);
    }
    for (const other of ['"other"', '"*"', tag.slice(3, -1)])
      expect((await get(search, other)).status).toBe(200);
  });

  test("a changed row is sent again", async () => {
    const search = searchFor("{ note(id: 2) { body } }");
    const tag = (await get(search)).headers.get("etag");
    await api.sql(`update note set body = '${host}' where id = 2`);
    expect(await (await get(search, tag)).json()).toEqual({ data: { note: { body: host } } });
  });

  test.each(["{ nothing }", "{ notes(limit: -1) { id } }", "mutation { deleteNote(id: 1) { id } }"])(
    "the failure of %s has no tag, and may not be stored",
    async (query) => {
      const response = await get(searchFor(query), "*");
      expect((await response.json()).errors).toHaveLength(1);
      const { headers } = response;
      expect([headers.get("etag"), headers.get("cache-control")]).toEqual([null, "private, no-store"]);
    },
  );
});

test("a POST has no tag, and ignores If-None-Match", async () => {
  const { status, headers } = await ask(url, "{ note(id: 1) { body } }", { "if-none-match": "*" });
  expect([status, headers.etag]).toEqual([200, undefined]);
});

test("a 304 is logged and counted as one, with its statement", async () => {
  const events = [];
  const config = { metrics: true, logging: { requests: true }, log: (event) => events.push(event) };
  const gateway = await api.database.open(config);
  const own = (await gateway.listen(0)).url;
  await ask(own + first, undefined, { "if-none-match": "*" });
  await gateway.fetch(own + first, { headers: { "if-none-match": "*" } });
  const { body } = await ask(new URL("metrics", own));
  await gateway.close();
  const record = { status: 304, operationType: "query", statements: 1 };
  expect(events.filter(({ type }) => type === "request")).toMatchObject([record, record]);
  expect(samplesOf(body, "rowgate_requests_total")).toMatchObject([{ status: "304", code: "OK", value: 2 }]);
});

test("with auth, nothing is stored, and a tag stands in for no credentials", async () => {
  const authenticate = (request) => (request.headers.get("x-key") === "right" ? {} : null);
  const { gateway } = await api.another({ auth: { authenticate }, server: { cors: { origins: ["*"] } } });
  const get = (headers) => gateway.fetch(`/graphql${first}`, { headers });
  const tag = (await get({ "x-key": "right" })).headers.get("etag");
  const { status, headers } = await get({ "x-key": "right", "if-none-match": tag });
  expect([status, headers.get("cache-control"), headers.get("vary")]).toEqual([
    304,
    "private, no-store",
    "Origin, Accept, Accept-Encoding, Authorization, Cookie",
  ]);
  expect((await get({ "x-key": "wrong", "if-none-match": tag })).status).toBe(401);
});

test("where a custom field can read headers, a cache must ask again as each caller", async () => {
  const extend = ({ builder }) =>
    builder.queryField("who", (t) => t.string({ resolve: (_, __, { headers }) => headers["x-who"] }));
  const { gateway } = await api.another({ extend });
  const get = (headers) => gateway.fetch(`/graphql${searchFor("{ who }")}`, { headers });
  const { headers } = await get({ "x-who": "a" });
  expect(headers.get("cache-control")).toBe("no-cache");
  const other = await get({ "x-who": "b", "if-none-match": headers.get("etag") });
  expect(await other.json()).toEqual({ data: { who: "b" } });
});

test("a plugin's own caching headers are kept", async () => {
  const own = { "cache-control": "public, max-age=60", etag: '"v1"', vary: "X-Shop, accept" };
  const onResponse = ({ response }) => {
    for (const [name, value] of Object.entries(own)) response.headers.set(name, value);
  };
  const { gateway } = await api.another({ plugins: [{ onResponse }] });
  const { status, headers } = await gateway.fetch(`/graphql${first}`, {
    headers: { "if-none-match": 'W/"v1"' },
  });
  expect(status).toBe(304);
  expect(Object.fromEntries(headers)).toMatchObject({ ...own, vary: "X-Shop, Accept, Accept-Encoding" });
});
