import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { buildClientSchema, getIntrospectionQuery, graphql, validateSchema } from "graphql";
import { describe, expect, onTestFinished, test } from "vitest";
import { createGateway, StartupError } from "../../src/index.js";
import { serve } from "../support/api.js";
import { post } from "../support/command.js";
import { noServer } from "../support/database.js";
import { eventually, gatewayBackends, notes, whileLocked } from "./notes.js";

const read = "{ note(id: 1) { body } }";
const first = { data: { note: { body: "first" } } };

async function host(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

test("fetch takes a Request, and gives the platform's own Response", async () => {
  const { fetch: handle } = (await serve(notes)).gateway;
  const response = await handle(
    new Request(`http://localhost/api/graphql?query=${encodeURIComponent(read)}`),
  );
  expect(response).toBeInstanceOf(Response);
  expect(await response.json()).toEqual(first);
});

describe("listener", () => {
  test("serves on node:http", async () => {
    const origin = await host((await serve(notes)).gateway.listener);
    expect(await post(`${origin}/graphql`, read)).toEqual(first);
    expect((await fetch(`${origin}/other`)).status).toBe(404);
  });

  test("works as middleware: behind a body parser, under a path, and passing on the rest", async () => {
    const { listener } = (await serve(notes)).gateway;
    const origin = await host(async (request, response) => {
      if (request.method === "POST") request.body = await json(request);
      listener(request, response, () => response.end("the application"));
    });
    expect(await post(`${origin}/api/graphql`, read)).toEqual(first);
    expect(await (await fetch(`${origin}/other`)).text()).toBe("the application");
  });
});

describe("schema under plain graphql-js", () => {
  test("is valid, and reads with variables, aliases and relations", async () => {
    const { schema } = (
      await serve(
        `${notes} create table pin (id bigint primary key, note_id int references note); insert into pin values (9007199254740993, 1)`,
      )
    ).gateway;
    expect(validateSchema(schema)).toEqual([]);
    const source =
      "query ($id: Int!) { found: note(id: $id) { text: body pinsConnection { totalCount nodes { id } } } }";
    expect(await graphql({ schema, source, variableValues: { id: 1 } })).toEqual({
      data: {
        found: { text: "first", pinsConnection: { totalCount: 1, nodes: [{ id: "9007199254740993" }] } },
      },
    });
    const { data } = await graphql({ schema, source: "{ note(id: 1) { _id } }" });
    expect(
      await graphql({ schema, source: `{ node(_id: "${data.note._id}") { ... on Note { id } } }` }),
    ).toEqual({
      data: { node: { id: 1 } },
    });
  });

  test("writes one field, and refuses several, which it could not make one transaction", async () => {
    const api = await serve(notes);
    const create = (...ids) =>
      graphql({
        schema: api.gateway.schema,
        source: `mutation { ${ids.map((id) => `n${id}: createNote(input: { id: ${id} }) { id }`)} }`,
      });
    expect(await create(2)).toEqual({ data: { n2: { id: 2 } } });
    expect((await create(1)).errors).toMatchObject([{ extensions: { code: "UNIQUE_VIOLATION" } }]);
    expect(await create(3, 4)).toMatchObject({
      data: null,
      errors: [{ extensions: { code: "BAD_USER_INPUT" } }],
    });
    expect(await api.sql("select id from note order by id")).toEqual([{ id: 1 }, { id: 2 }]);
  });
});

describe("execute", () => {
  test("takes a query with variables, or a whole request", async () => {
    const { execute } = (await serve(notes)).gateway;
    const query = "query A($id: Int!) { note(id: $id) { body } }";
    expect(await execute(query, { id: 1 })).toEqual(first);
    expect(
      await execute({ query: `${query} query B { __typename }`, variables: { id: 1 }, operationName: "A" }),
    ).toEqual(first);
    expect(buildClientSchema((await execute(getIntrospectionQuery())).data).getType("Note")).toBeDefined();
  });

  test("gives failures as errors, and never rejects", async () => {
    const { execute } = (await serve(notes)).gateway;
    for (const query of [
      "",
      "{",
      "{ nothing }",
      "query ($id: Int!) { note(id: $id) { id } }",
      "subscription { x }",
    ])
      expect((await execute(query)).errors, query).toMatchObject([
        { extensions: { code: "BAD_USER_INPUT" } },
      ]);
  });
});

describe("listen", () => {
  test("is on loopback, and refuses another host unless public", async () => {
    const { gateway } = await serve(notes);
    const { url, port } = await gateway.listen({ port: 0 });
    expect(url).toBe(`http://127.0.0.1:${port}/graphql`);
    await expect(gateway.listen({ port: 0, host: "0.0.0.0" })).rejects.toThrow("--public");
    await expect(gateway.listen(port)).rejects.toBeInstanceOf(StartupError);
    expect(await post(url, read)).toEqual(first);
  });

  test("gives a server that can be closed by itself", async () => {
    const { gateway } = await serve(notes);
    const server = await gateway.listen(0);
    await server.close();
    await expect(post(server.url, read)).rejects.toThrow("fetch failed");
    expect(await gateway.execute(read)).toEqual(first);
  });
});

describe("reload", () => {
  test("shows the new structure on every entry, also to documents seen before", async () => {
    const api = await serve(notes);
    const { url } = await api.gateway.listen(0);
    const wider = "{ note(id: 1) { stars } }";
    expect(await post(url, read)).toEqual(first);
    expect((await post(url, wider)).errors).toHaveLength(1);
    await api.sql("alter table note drop body, add stars int default 5");
    await api.gateway.reload();
    expect(await post(url, wider)).toEqual({ data: { note: { stars: 5 } } });
    expect(await api.data(wider)).toEqual({ note: { stars: 5 } });
    expect(await post(url, read)).toMatchObject({ errors: [{ extensions: { code: "BAD_USER_INPUT" } }] });
    expect(api.gateway.schema.getType("Note").getFields()).toHaveProperty("stars");
  });

  test("follows a column to its new type, on connections that ran the old statement", async () => {
    const api = await serve(
      "create table note (id int primary key, size int); insert into note values (1, 7)",
      {
        database: { poolSize: 1 },
      },
    );
    const query = "{ notes { size } }";
    expect(await api.data(query)).toEqual({ notes: [{ size: 7 }] });
    await api.sql("alter table note alter size type bigint");
    await api.gateway.reload();
    expect(await api.data(query)).toEqual({ notes: [{ size: "7" }] });
  });

  test("that fails rejects, keeps the old schema serving, and can be tried again", async () => {
    const api = await serve(`${notes} create table pin (id int primary key)`, {
      tables: { pin: { name: "Tack" } },
    });
    await api.sql("alter table pin rename to peg");
    await expect(api.gateway.reload()).rejects.toThrow("pin");
    expect(await api.send(read)).toEqual(first);
    await api.sql("alter table peg rename to pin");
    await api.gateway.reload();
    expect(await api.data("{ tacks { id } }")).toEqual({ tacks: [] });
  });
});

describe.skipIf(noServer)("close", () => {
  test("lets a request finish, then frees the port and the connections, and may be repeated", async () => {
    const { gateway, database } = await serve(notes);
    const { url } = await gateway.listen(0);
    const { answer, closed } = await whileLocked(database, "lock table note", async (stuck) => {
      const answer = post(url, read);
      await stuck();
      return { answer, closed: gateway.close() };
    });
    expect(await answer).toEqual(first);
    await closed;
    await gateway.close();
    await expect(post(url, read)).rejects.toThrow("fetch failed");
    await eventually(() => database.sql(`select pid from ${gatewayBackends}`)).toEqual([]);
    expect((await gateway.execute(read)).errors).toMatchObject([{ extensions: { code: "UNAVAILABLE" } }]);
  });

  test("is not needed after a failed start", async () => {
    const { gateway, database } = await serve(notes);
    await gateway.close();
    await expect(
      createGateway({ database: { url: database.url, schemas: ["nowhere"] } }),
    ).rejects.toBeInstanceOf(StartupError);
    await eventually(() => database.sql(`select pid from ${gatewayBackends}`)).toEqual([]);
  });
});
