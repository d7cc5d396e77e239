import { expect, test } from "vitest";
import { serve } from "../support/api.js";
import { native } from "../support/database.js";

test.each([
  ["datetime", "'2020-01-01 10:00:00'", "'2020-01-01T10:00:00Z'", "2020-01-01T10:00:00"],
  ["", "1", "'1'", "1"],
])("a %s key that is stored in two spellings writes neither row", async (type, one, other, key) => {
  const api = await serve(
    native(
      `create table tick (at ${type} primary key, n int); insert into tick values (${one}, 1), (${other}, 2)`,
    ),
  );
  for (const write of [`updateTick(at: "${key}", input: { n: 3 })`, `deleteTick(at: "${key}")`])
    expect((await api.error(`mutation { ${write} { n } }`)).code).toBe("UNSAFE_WRITE");
  expect(await api.sql("select n from tick order by n")).toEqual([{ n: 1 }, { n: 2 }]);
});

test("a write by condition does not pass over a row whose key is NULL", async () => {
  const api = await serve(
    native("create table tag (code text primary key, n int); insert into tag values ('a', 1), (null, 1)"),
  );
  const error = await api.error("mutation { deleteTagsWhere(where: { n: { eq: 1 } }) { affectedCount } }");
  expect(error.code).toBe("REJECTED");
  expect(await api.sql("select n from tag")).toHaveLength(2);
});

test("times with nanoseconds are found and paged through", async () => {
  const api = await serve(
    native(`create table tick (id integer primary key, at datetime);
      insert into tick values (1, '2020-01-01 10:00:00.123456789+00:00'), (2, '2020-01-01 10:00:00.1234567')`),
  );
  const page = (rest) =>
    `{ page: ticksConnection(orderBy: [{ at: ASC }], ${rest}) { nodes { at } pageInfo { endCursor } } }`;
  const first = (await api.data(page("first: 1"))).page;
  const at = "2020-01-01T10:00:00.123456789";
  expect((await api.data(page(`after: "${first.pageInfo.endCursor}"`))).page.nodes).toEqual([{ at }]);
  expect(await api.data(`{ ticks(where: { at: { eq: "${at}" } }) { id } }`)).toEqual({ ticks: [{ id: 1 }] });
});

test("a relation filter tells apart the values that its join does", async () => {
  const api = await serve(
    native(`create table post (id integer primary key, topic text collate nocase);
      create table ban (id integer primary key, topic text);
      insert into post values (1, 'a'), (2, 'A');
      insert into ban values (1, 'a')`),
    { tables: { post: { relations: { bans: { table: "ban", on: { topic: "topic" } } } } } },
  );
  expect(
    await api.data("{ posts { bans { id } } some: posts(where: { bans: { some: {} } }) { id } }"),
  ).toEqual({
    posts: [{ bans: [{ id: 1 }] }, { bans: [] }],
    some: [{ id: 1 }],
  });
});
