import { describe, expect, test } from "vitest";
import { serve, serveShared } from "../../support/api.js";
import { given, skipWithout } from "../../support/capabilities.js";
import { nullsSortHigh } from "../../support/differences.js";
import { ids, library } from "./library.js";

const api = serveShared(`${library}
  create table chore (id int primary key, urgency int, due date);
  insert into chore values (6,1,null),(5,null,null),(4,2,'2025-01-02'),(3,1,null),
    (2,null,'2025-01-01'),(1,1,'2025-01-03'),(7,2,'2025-01-02');
  create table runner (id int primary key, points int not null);
  insert into runner values (1,30),(2,50),(3,10),(4,50),(5,20);
  create table tick (id int primary key); insert into tick select generate_series(1, 101)`);

async function read(type, variables, from = api) {
  const { connection } = await from.data(
    `query ($orderBy: [${type}OrderBy!], $first: Int, $last: Int, $after: String, $before: String) {
      connection: ${type.toLowerCase()}sConnection(orderBy: $orderBy, first: $first, last: $last, after: $after, before: $before) {
        totalCount edges { cursor node { id } } pageInfo { hasNextPage hasPreviousPage startCursor endCursor }
      }
    }`,
    variables,
  );
  const { edges, totalCount, pageInfo } = connection;
  return {
    ids: edges.map(({ node }) => node.id),
    cursors: edges.map(({ cursor }) => cursor),
    totalCount,
    ...pageInfo,
  };
}

test("with no first or last, a connection gives the first 100", async () => {
  expect(await read("Tick", {})).toMatchObject({
    ids: Array.from({ length: 100 }, (_, index) => index + 1),
    totalCount: 101,
    hasNextPage: true,
    hasPreviousPage: false,
  });
});

test.each([1, 2, 3])(
  "ties, NULLs and mixed directions page alike by cursor and offset, %i at a time",
  async (size) => {
    const orderBy = [{ urgency: "DESC_NULLS_FIRST" }, { due: "ASC_NULLS_LAST" }];
    const list =
      "query ($orderBy: [ChoreOrderBy!], $size: Int, $offset: Int) { chores(orderBy: $orderBy, limit: $size, offset: $offset) { id } }";
    const expected = [2, 5, 4, 7, 1, 3, 6];
    let after = null;
    for (let offset = 0; offset < expected.length; offset += size) {
      const page = await read("Chore", { orderBy, first: size, after });
      expect(page.ids).toEqual(expected.slice(offset, offset + size));
      expect(ids((await api.data(list, { orderBy, size, offset })).chores)).toEqual(page.ids);
      after = page.endCursor;
    }
  },
);

test("paging backward keeps each page in the order asked for", async () => {
  const back = (before) => read("Runner", { orderBy: [{ points: "DESC" }], last: 2, before });
  const third = await back();
  const second = await back(third.startCursor);
  expect([third, second, await back(second.startCursor)]).toMatchObject([
    { ids: [5, 3], hasPreviousPage: true, hasNextPage: false },
    { ids: [4, 1], hasPreviousPage: true, hasNextPage: true },
    { ids: [2], hasPreviousPage: false, hasNextPage: true },
  ]);
});

test("after and before together bound a range, and the total ignores them", async () => {
  const { cursors } = await read("Book", {});
  const range = { after: cursors[0], before: cursors[4] };
  const inside = { totalCount: 6, hasPreviousPage: true, hasNextPage: true };
  expect(await read("Book", range)).toMatchObject({ ids: [2, 3, 4], ...inside });
  expect(await read("Book", { ...range, first: 2 })).toMatchObject({ ids: [2, 3], ...inside });
  expect(await read("Book", { ...range, last: 2 })).toMatchObject({ ids: [3, 4], ...inside });
  expect((await read("Book", { after: cursors[4], before: cursors[0] })).ids).toEqual([]);
});

test("an empty page has no cursors, and still knows what lies around it", async () => {
  const { startCursor, endCursor } = await read("Book", {});
  const empty = { ids: [], cursors: [], startCursor: null, endCursor: null, totalCount: 6 };
  expect(await read("Book", { first: 0 })).toEqual({ ...empty, hasPreviousPage: false, hasNextPage: true });
  expect(await read("Book", { after: endCursor })).toEqual({
    ...empty,
    hasPreviousPage: true,
    hasNextPage: false,
  });
  expect(await read("Book", { last: 2, before: startCursor })).toEqual({
    ...empty,
    hasPreviousPage: false,
    hasNextPage: true,
  });
});

test("a cursor outlives its row and its gateway, and new rows before it shift nothing", async () => {
  const own = await serve(
    "create table note (id int primary key); insert into note values (10), (20), (30), (40)",
  );
  const { endCursor: after } = await read("Note", { first: 2 }, own);
  await own.database.script("delete from note where id = 20; insert into note values (1), (2), (25)");
  expect((await read("Note", { after }, await own.another())).ids).toEqual([25, 30, 40]);
});

test("cursors and node ids keep their bytes, because clients store them", async () => {
  const orderBy = [
    { price: "DESC_NULLS_LAST" },
    { author: { name: "ASC" } },
    { tagsAggregate: { count: "DESC" } },
  ];
  expect((await read("Book", { first: 1 })).endCursor).toBe("WyJMT2F2QXNEUSIsMV0");
  expect((await read("Book", { orderBy, first: 1 })).endCursor).toBe(
    "WyJfU3NtN1pEcyIsIjIwLjAwIiwiYWRtaW4iLDIsNF0",
  );
  expect((await read("Book", { orderBy, after: "WyJfU3NtN1pEcyIsIjIwLjAwIiwiYWRtaW4iLDIsNF0" })).ids).toEqual(
    [2, 3, 1, 6, 5],
  );
  expect(await api.data("{ book(id: 1) { _id } bookTag(bookId: 4, tagId: 2) { _id } }")).toEqual({
    book: { _id: "WyJib29rIiwxXQ" },
    bookTag: { _id: "WyJib29rX3RhZyIsNCwyXQ" },
  });
});

describe("a cursor is refused", () => {
  const orderBy = [{ pages: "ASC" }];
  const refused = (type, variables, name = "after") =>
    expect(read(type, variables)).rejects.toThrow(new RegExp(`${name}.*BAD_USER_INPUT`));

  test.each([
    [[]],
    [[{ pages: "DESC" }]],
    [[{ pages: nullsSortHigh ? "ASC_NULLS_FIRST" : "ASC_NULLS_LAST" }]],
    [[{ authorId: "ASC" }]],
  ])("under the other order %j", async (other) => {
    const { startCursor } = await read("Book", { orderBy });
    await refused("Book", { orderBy: other, after: startCursor });
    await refused("Book", { orderBy: other, last: 1, before: startCursor }, "before");
  });

  test("on another table", async () => {
    await refused("Author", { after: (await read("Book", {})).startCursor });
  });

  test("when it is not one, is cut short, or holds values of the wrong type", async () => {
    const { startCursor } = await read("Book", { orderBy });
    const [label] = JSON.parse(Buffer.from(startCursor, "base64url"));
    const altered = [[1], [1, 2, 3], ["x", 1], [1, null], [1.5, 1], [2 ** 40, 1], [[1], 1], [{}, 1]].map(
      (values) => Buffer.from(JSON.stringify([label, ...values])).toString("base64url"),
    );
    for (const after of ["", "nonsense", "品", startCursor.slice(0, -2), `${startCursor}!`, ...altered])
      await refused("Book", { orderBy, after });
  });
});

test.each([
  ["bigint", "9007199254740992, 9007199254740993, -9223372036854775808"],
  ["numeric(6, 2)", "0.1, 0.11, -3"],
  ["numeric(30, 20)", "0.10000000000000000001, 0.1, 0.100", "long decimals"],
  ["numeric", "0.10000000000000000001, 0.1, 0.100, 'NaN'", "unbounded decimals"],
  ["real", "0.1, 0.3, 16777216"],
  ["real", "0.1, 'Infinity', 'NaN'", "NaN and infinity"],
  ["float8", "0.30000000000000004, 0.3, 1e300, 5e-324, 0"],
  ["float8", "'-0', 0, '-Infinity', 'NaN'", "NaN and infinity"],
  ["timestamptz", "'2024-01-01 00:00:00.000001Z', '2024-01-01 00:00:00.000002Z'"],
  ["timestamptz", "'2024-01-01Z', 'infinity', '0044-03-15 BC'", "NaN and infinity"],
  ["timestamp", "'2024-03-10 02:30:00.123456', '2024-03-10 02:30:00.123457'"],
  ["timestamp", "'2024-03-10', '-infinity'", "NaN and infinity"],
  ["interval", "'1 month', '30 days', '-1 day 2 hours', '0.000001 s'", "PostgreSQL's own types"],
  ["text", `'', '"', '\\', '品', 'null', '😀', 'a\nb', 'A', 'a'`],
  ["char(3)", "'a', 'a b', ''"],
  ["bytea", "'\\x', '\\x00', '\\xff00'"],
  ["mood", "'so so', 'glad', 'bad'", "enums"],
  ["inet", "'10.0.0.2', '10.0.0.10', '10.0.0.0/8'", "PostgreSQL's own types"],
  ["int[]", "'{}', '{1,NULL}', '{1,2}'", "arrays"],
  ["money", "1.5, -2, 1000", "PostgreSQL's own types"],
])("a cursor holds a value of type %s exactly: %s", async (type, values, need) => {
  skipWithout(need);
  const rows = values
    .split(", ")
    .map((value) => `(${value})`)
    .join();
  const own = await serve(`
    ${given("enums", "create type mood as enum ('so so', 'glad', 'bad');")}
    create table item (id serial primary key, value ${type});
    insert into item (value) values ${rows}, (null), ${rows}`);
  const expected = ids(await own.sql("select id from item order by value desc, id"));
  const orderBy = [{ value: "DESC" }];
  const { cursors } = await read("Item", { orderBy }, own);
  expect(cursors).toHaveLength(expected.length);
  for (const [index, after] of cursors.entries())
    expect((await read("Item", { orderBy, after }, own)).ids).toEqual(expected.slice(index + 1));
});
