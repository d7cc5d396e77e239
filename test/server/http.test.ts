import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { auditServer } from "graphql-http";
import { beforeAll, describe, expect, test } from "vitest";
import { validateConfig } from "../../src/config/validate.js";
import { serve, serveShared } from "../support/api.js";
import { needs } from "../support/capabilities.js";
import { post } from "../support/command.js";
import { eventually, notes, whileLocked } from "./notes.js";

const json = { "content-type": "application/json" };
const read = JSON.stringify({ query: "{ note(id: 1) { body } }" });
const deletion = "mutation { deleteNote(id: 1) { id } }";
const write = JSON.stringify({ query: deletion });
const maxBodyBytes = 2000;

describe.each([true, false])("with fastPath %s", (fastPath) => {
  const api = serveShared(notes, { server: { fastPath }, limits: { maxBodyBytes } });
  let url = "";
  beforeAll(async () => {
    ({ url } = await api.gateway.listen(0));
  });
  const expectNothingWritten = async () =>
    expect(await api.sql("table note")).toEqual([{ id: 1, body: "first" }]);

  describe.each([
    ["listen", (...args) => fetch(...args)],
    ["fetch", (...args) => api.gateway.fetch(...args)],
  ])("through %s", (_, send) => {
    const postBody = (body, headers = json) => send(url, { method: "POST", headers, body, duplex: "half" });
    const refusal = async (response) => [response.status, (await response.json()).errors[0].extensions.code];

    test("every graphql-http audit passes", async () => {
      const results = await auditServer({ url, fetchFn: send });
      expect(results.length).toBeGreaterThan(50);
      expect(
        results.filter(({ status }) => status !== "ok").map(({ name, reason }) => `${name}: ${reason}`),
      ).toEqual([]);
    });

    test("/healthz and /readyz answer, and other paths do not", async () => {
      const status = async (path, method) => (await send(new URL(path, url), { method })).status;
      expect([
        await status("/healthz"),
        await status("/readyz?probe=1"),
        await status("/readyz", "HEAD"),
      ]).toEqual([200, 200, 200]);
      expect([await status("/other"), await status("/graphql/other"), await status("/x?y=/graphql")]).toEqual(
        [404, 404, 404],
      );
    });

    test("no answer has a CORS header", async () => {
      const origin = { origin: "https://example.com" };
      const responses = [
        await postBody(read, { ...json, ...origin }),
        await send(`${url}?query={__typename}`, { headers: origin }),
        await send(url, {
          method: "OPTIONS",
          headers: { ...origin, "access-control-request-method": "POST" },
        }),
      ];
      expect(responses.flatMap(({ headers }) => [...headers.keys()]).join()).not.toContain("access-control");
    });

    test.each([
      ["text/plain", write],
      ["text/plain; application/json", write],
      ["application/json; charset=latin1", write],
      ["application/graphql", deletion],
      ["application/x-www-form-urlencoded", `query=${deletion}`],
      ["multipart/form-data; boundary=x", write],
      [undefined, write],
    ])("a POST of %s is refused", async (type, body) => {
      const response = await postBody(Buffer.from(body), type ? { "content-type": type } : {});
      expect(await refusal(response)).toEqual([415, "BAD_USER_INPUT"]);
      await expectNothingWritten();
    });

    test("GET reads, with variables, and never writes", async () => {
      const get = (parameters) => send(`${url}?${new URLSearchParams(parameters)}`);
      const query = `query Read($id: Int!) { note(id: $id) { body } } ${deletion.replace("{", "Write {")}`;
      expect(await (await get({ query, operationName: "Read", variables: '{"id":1}' })).json()).toEqual({
        data: { note: { body: "first" } },
      });
      expect((await get({ query, operationName: "Write" })).status).toBe(405);
      expect((await get({ query: deletion })).status).toBe(405);
      expect((await get({ query, operationName: "Read", variables: "{" })).status).toBe(400);
      await expectNothingWritten();
    });

    test("an empty operationName and an unknown parameter are ignored", async () => {
      const query = "{ note(id: 1) { body } }";
      const body = JSON.stringify({ query, operationName: "", id: 7 });
      for (const response of [
        await send(`${url}?${new URLSearchParams({ query, operationName: "", id: "7" })}`),
        await postBody(body),
        await postBody(body, { ...json, accept: "text/plain, application/json" }),
      ])
        expect([response.status, await response.json()]).toEqual([
          200,
          { data: { note: { body: "first" } } },
        ]);
    });

    test.each(["PUT", "PATCH", "DELETE"])("%s is refused", async (method) => {
      expect((await send(url, { method, headers: json, body: write })).status).toBe(405);
      await expectNothingWritten();
    });

    test("a body may have maxBodyBytes and no more, also when its length is not declared", async () => {
      expect((await postBody(read.padEnd(maxBodyBytes))).status).toBe(200);
      const large = write.padEnd(maxBodyBytes + 1);
      expect(await refusal(await postBody(large))).toEqual([413, "LIMIT_EXCEEDED"]);
      expect(await refusal(await postBody(new Blob([large]).stream()))).toEqual([413, "LIMIT_EXCEEDED"]);
      await expectNothingWritten();
    });

    test.each(["", "{", "null", "1", '"x"', "{}", `[${write}]`, `${write}x`, '{"query":1}', '{"query":"{"}'])(
      "the body %j is a bad request",
      async (body) => {
        const response = await postBody(body, { ...json, accept: "application/graphql-response+json" });
        expect(await refusal(response)).toEqual([400, "BAD_USER_INPUT"]);
        await expectNothingWritten();
      },
    );

    test("bytes that are not UTF-8 are refused, not replaced", async () => {
      const query = 'mutation { updateNote(id: 1, input: { body: "café" }) { id } }';
      const response = await postBody(Buffer.from(JSON.stringify({ query }), "latin1"));
      expect(await refusal(response)).toEqual([400, "BAD_USER_INPUT"]);
      await expectNothingWritten();
    });

    test("a byte order mark, and a character split between chunks, are read", async () => {
      const bytes = Buffer.from(
        `\ufeff${JSON.stringify({ query: '{ notes(where: { body: { lt: "品" } }) { id } }' })}`,
      );
      const cut = bytes.indexOf("品") + 1;
      const chunks = ReadableStream.from([bytes.subarray(0, cut), bytes.subarray(cut)]);
      const response = await postBody(chunks, { "content-type": "Application/JSON; charset=UTF-8" });
      expect(await response.json()).toEqual({ data: { notes: [{ id: 1 }] } });
    });
  });

  test("only a loopback name is accepted as the Host", async () => {
    async function statusAs(host, body) {
      const [response] = await once(
        request(url, { method: "POST", headers: { ...json, host } }).end(body),
        "response",
      );
      await text(response);
      return response.statusCode;
    }
    for (const host of ["localhost", "localhost:4000", "127.0.0.1:80", "[::1]:4000", "app.localhost"])
      expect(await statusAs(host, read), host).toBe(200);
    for (const host of ["example.com", "example.com", "localhost.example.com", "127.0.0.1.example.com:4000"])
      expect(await statusAs(host, write), host).toBe(403);
    await expectNothingWritten();
  });

  test("a client that hangs up in mid-body changes nothing, and the next is served", async () => {
    const headers = { ...json, "content-length": write.length + 1, expect: "100-continue" };
    const half = request(url, { method: "POST", headers });
    await once(half, "continue");
    half.write(write, () => half.destroy());
    await once(half, "error");
    expect(await post(url, "{ notes { id } }")).toEqual({ data: { notes: [{ id: 1 }] } });
  });

  test("a browser that opens the root is led to GraphiQL", async () => {
    const response = await fetch(new URL("/", url), { headers: { accept: "text/html" } });
    expect([response.url, response.headers.get("content-type")]).toEqual([
      url,
      expect.stringContaining("text/html"),
    ]);
    expect((await response.text()).includes("<title>Rowgate</title>")).toBe(true);
  });
});

describe("CORS", () => {
  const origin = "https://app.example.com";
  const cors = { origins: [origin], credentials: true, headers: ["x-api-key"] };
  const api = serveShared(notes, { server: { cors } });
  const allowed = async (init, gateway = api.gateway) =>
    Object.fromEntries(
      [...(await gateway.fetch("/graphql", init)).headers].filter(([name]) => /^(access-|vary)/.test(name)),
    );

  test.each([
    ["an answer", { headers: json, body: read }],
    ["an invalid request", { headers: json, body: '{"query":"{"}' }],
    ["a refusal", { headers: {}, body: read }],
  ])("lets a listed origin, and no other, read %s", async (_, { headers, body }) => {
    const from = (site) => allowed({ method: "POST", body, headers: { ...headers, origin: site } });
    expect(await from(origin)).toEqual({
      "access-control-allow-origin": origin,
      "access-control-allow-credentials": "true",
      "access-control-expose-headers": expect.stringContaining("rowgate-position"),
      vary: expect.stringContaining("Origin"),
    });
    for (const other of [`${origin}.example.org`, "http://app.example.com", `${origin}:8443`, "null"])
      expect(await from(other)).toEqual({ vary: expect.stringContaining("Origin") });
  });

  test("answers a preflight, which has no credentials", async () => {
    const { gateway } = await api.another({ server: { cors }, auth: { authenticate: () => null } });
    const { url } = await gateway.listen(0);
    const { status, headers } = await fetch(url, { method: "OPTIONS", headers: { origin } });
    expect([status, headers.get("access-control-allow-origin")]).toEqual([204, origin]);
    expect(headers.get("access-control-allow-headers").split(", ")).toEqual(
      expect.arrayContaining(["authorization", "content-type", "rowgate-position", "x-api-key"]),
    );
  });

  test.each([
    [{ origins: [`${origin}/`] }, "server.cors.origins.0"],
    [{ origins: ["https://*.example.com"] }, "server.cors.origins.0"],
    [{ origins: ["*"], credentials: true }, "server.cors.credentials"],
  ])("%j stops start-up", (wrong, path) => {
    expect(() => validateConfig({ server: { cors: wrong } })).toThrow(path);
  });
});

test("with auth, any Host is served", async () => {
  const api = await serve(notes, { auth: { authenticate: () => ({}) } });
  const { url } = await api.gateway.listen(0);
  const sent = request(url, { method: "POST", headers: { ...json, host: "api.example.com" } }).end(read);
  const [response] = await once(sent, "response");
  expect(JSON.parse(await text(response))).toEqual({ data: { note: { body: "first" } } });
});

test(
  "a closing server fails /readyz, still serves, and finishes a running write",
  needs("a PostgreSQL server"),
  async () => {
    const api = await serve(notes, { server: { drainDelayMs: 3000, drainTimeoutMs: 100_000 } });
    const { url, close } = await api.gateway.listen(0);
    let closed: Promise<void> | undefined;
    let written: Promise<unknown> | undefined;
    await whileLocked(api.database, "lock table note in share mode", async (stuck) => {
      written = post(url, deletion);
      await stuck();
      closed = close();
      const [ready, alive] = await Promise.all(
        ["/readyz", "/healthz"].map((path) => fetch(new URL(path, url))),
      );
      expect([ready.status, await ready.json(), alive.status]).toEqual([503, { status: "draining" }, 200]);
      await eventually(() =>
        fetch(new URL("/healthz", url)).then(
          () => "open",
          () => "shut",
        ),
      ).toBe("shut");
    });
    expect(await written).toEqual({ data: { deleteNote: { id: 1 } } });
    await closed;
  },
);

test("closing does not wait for a connection that has sent nothing", async () => {
  const api = await serve(notes, { server: { drainTimeoutMs: 3_600_000 } });
  const { url, port, close } = await api.gateway.listen(0);
  const spare = connect(port, "127.0.0.1").resume();
  await once(spare, "connect");
  await post(url, "{ __typename }");
  await Promise.all([close(), once(spare, "close")]);
  expect(spare.destroyed).toBe(true);
});
