import { beforeEach, describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { listening, neverPolls, overEvents, transports, urlOf } from "./subscribers.js";

const api = serveShared(
  `create table author (id int primary key, name varchar(40) not null unique);
   create table page (id int primary key, author_id int, body text, facts json, deleted_at timestamp null,
     foreign key (author_id) references author (id));`,
  { live: { pollMs: 20 }, limits: { maxRows: 3 } },
);
const server = listening(api);

beforeEach(async () => {
  await api.sql("delete from page");
  await api.sql("delete from author");
  await api.sql("insert into author values (1, 'Ann')");
  await api.sql("insert into page (id, author_id, body) values (1, 1, '')");
});

describe.each(transports)("over $name", ({ subscribe }) => {
  test.each([
    ["page(id: 2) { body }", null, { body: "two" }],
    ["pages { id }", [{ id: 1 }], [{ id: 1 }, { id: 2 }]],
    [
      "pagesPage(size: 1) { totalCount nodes { id } }",
      { totalCount: 1, nodes: [{ id: 1 }] },
      { totalCount: 2, nodes: [{ id: 1 }] },
    ],
    ["pagesAggregate { count }", { count: 1 }, { count: 2 }],
    ['authorByName(name: "Ann") { pages { id } }', { pages: [{ id: 1 }] }, { pages: [{ id: 1 }, { id: 2 }] }],
  ])("%s comes at once, and again after a write from outside", async (field, before, after) => {
    const live = subscribe(server.url, `subscription { it: ${field} }`);
    expect(await live.next()).toEqual({ data: { it: before } });
    await api.sql("insert into page (id, author_id, body) values (2, 1, 'two')");
    expect(await live.next()).toEqual({ data: { it: after } });
  });

  test("a row too big for NOTIFY arrives whole, and a write that is rolled back sends nothing", async () => {
    const live = subscribe(server.url, "subscription { page(id: 1) { body } }");
    await live.data();
    const body = "字".repeat(3000);
    await api.data("mutation ($body: String) { updatePage(id: 1, input: { body: $body }) { id } }", { body });
    expect(await live.data()).toEqual({ page: { body } });

    const undone = await api.error(
      'mutation { updatePage(id: 1, input: { body: "x" }) { id } deletePage(id: 9) { id } }',
    );
    expect(undone.code).toBe("NOT_FOUND");
    // One who joins shares the read, so this shows that the first subscriber's result was read again.
    await subscribe(server.url, "subscription { page(id: 1) { body } }").data();
    await api.sql("update page set body = 'last'");
    expect(await live.data()).toEqual({ page: { body: "last" } });
  });

  test("a soft-deleted row leaves the result", async () => {
    const live = subscribe(server.url, "subscription { author(id: 1) { pages { id } } }");
    await live.data();
    await api.data("mutation { deletePage(id: 1) { id } }");
    expect(await live.data()).toEqual({ author: { pages: [] } });
  });

  test("a list that outgrows the limit is an error until it fits again", async () => {
    const live = subscribe(server.url, "subscription { pages { id } }");
    await live.data();
    await api.sql("insert into page (id) values (2), (3), (4)");
    expect(await live.next()).toMatchObject({
      data: null,
      errors: [{ extensions: { code: "LIMIT_EXCEEDED" } }],
    });
    await api.sql("delete from page where id > 2");
    expect(await live.data()).toEqual({ pages: [{ id: 1 }, { id: 2 }] });
  });

  test.each([
    ["subscription { pages { nope } }", {}, /nope/],
    ["subscription { pagesConnection { totalCount } }", {}, /pagesConnection/],
    ["subscription { pages { id } authors { id } }", {}, /only one/],
    ["subscription ($id: Int!) { page(id: $id) { id } }", { id: "one" }, /\$id|"id"/],
    ["subscription { pages(limit: -1) { id } }", {}, /limit/],
  ])("%s is refused", async (query, variables, message) => {
    const live = subscribe(server.url, query, variables);
    expect(await live.error()).toMatchObject({
      code: "BAD_USER_INPUT",
      message: expect.stringMatching(message),
    });
    await live.end();
  });

  test("a write through another gateway is seen", async () => {
    const other = await api.another({});
    const live = subscribe(server.url, "subscription { author(id: 1) { name } }");
    await live.data();
    await other.data('mutation { updateAuthor(id: 1, input: { name: "Bea" }) { id } }');
    expect(await live.data()).toEqual({ author: { name: "Bea" } });
  });

  test("the gateway's own commit is shown with no poll", async () => {
    const own = await api.another({ live: neverPolls });
    const live = subscribe(await urlOf(own), "subscription { author(id: 1) { name } }");
    await live.data();
    for (const name of ["Bea", "Cy"]) {
      await own.data("mutation ($name: String) { updateAuthor(id: 1, input: { name: $name }) { id } }", {
        name,
      });
      expect(await live.data()).toEqual({ author: { name } });
    }
  });
});

test("JSON keeps its digits, and its line breaks do not break the stream", async () => {
  await api.sql(`update page set facts = '{"n":\n9007199254740993}'`);
  const live = overEvents(server.url, "subscription { page(id: 1) { facts } }");
  await live.data();
  expect(live.texts[0].replaceAll(" ", "")).toBe('{"data":{"page":{"facts":{"n":9007199254740993}}}}');
});

test("a Fetch-API host streams too", async () => {
  const live = overEvents("/graphql", "subscription { page(id: 1) { body } }", {}, {}, api.gateway.fetch);
  expect(await live.data()).toEqual({ page: { body: "" } });
  await api.sql("update page set body = 'new'");
  expect(await live.data()).toEqual({ page: { body: "new" } });
});

test("GET subscribes, as EventSource does", async () => {
  const query = encodeURIComponent("subscription { page(id: 1) { id } }");
  const get = (url, { signal }) => fetch(url, { headers: { accept: "text/event-stream" }, signal });
  expect(await overEvents(`${server.url}?query=${query}`, "", {}, {}, get).data()).toEqual({
    page: { id: 1 },
  });
});

test("a subscription that cannot be streamed says what it needs", async () => {
  const query = "subscription { pages { id } }";
  const posted = await api.send(query, {}, { headers: { accept: "application/json" } });
  for (const { errors } of [posted, await api.gateway.execute(query)])
    expect(errors).toMatchObject([
      { message: expect.stringContaining("text/event-stream"), extensions: { code: "BAD_USER_INPUT" } },
    ]);
});
