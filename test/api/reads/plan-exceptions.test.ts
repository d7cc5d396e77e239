// Tables on which the SQL for a better query plan would give another answer than the plain SQL.
import { describe, expect, test } from "vitest";
import { sql } from "../../../src/index.js";
import { serve, serveShared } from "../../support/api.js";
import { byDatabase, needs } from "../../support/capabilities.js";

test("min and max cover every spelling of a key that ignores case", needs("a server"), async () => {
  const [prelude, blind, exact] = byDatabase({
    postgres: [
      "create collation blind (provider = icu, locale = 'und-u-ks-level2', deterministic = false);",
      "text collate blind",
      "text",
    ],
    mysql: ["", "varchar(9)", "varchar(9) collate utf8mb4_bin"],
  });
  const api = await serve(
    `${prelude} create table person (id int primary key, name ${blind} not null unique);
    create table pet (id int primary key, owner ${exact}, age int);
    create index pet_owner on pet (owner, age);
    insert into person values (1, 'Ann');
    insert into pet values (1, 'ANN', 5), (2, 'ANN', 9), (3, 'ann', 1), (4, 'ann', 6)`,
    {
      tables: { pet: { relations: { person: { table: "person", on: { owner: "name" }, reverse: "pets" } } } },
    },
  );
  expect(await api.data("{ people { petsAggregate { min { age } max { age } } } }")).toEqual({
    people: [{ petsAggregate: { min: { age: 1 }, max: { age: 9 } } }],
  });
});

describe("on PostgreSQL", needs("PostgreSQL's catalog"), () => {
  const computed = { storedIn: { type: "String", sql: () => sql`tableoid::regclass::text` } };
  const api = serveShared(
    `create table tag (id bigint primary key);
    create table post (id int primary key);
    create table post_tag (post_id int references post, tag_id int references tag, primary key (post_id, tag_id));
    create table visit (post_id int references post, page int);
    create index on visit (post_id, page) where page > 100;
    create table vehicle (id int primary key, seats int);
    create table truck () inherits (vehicle);
    insert into tag values (1), (2), (5000000000);
    insert into post values (1), (2);
    insert into post_tag values (1, 1), (1, 2);
    insert into visit values (1, 1), (1, 2);
    insert into vehicle values (1, 2), (2, 2)`,
    { tables: { post: { computed }, visit: { computed } } },
  );
  const endCursor = async (field) =>
    (await api.data(`{ page: ${field} { pageInfo { endCursor } } }`)).page.pageInfo.endCursor;

  test.each([
    ["posts(offset: 1)", "post"],
    ["posts(orderBy: [{ visitsAggregate: { count: ASC } }], limit: 1)", "post"],
    ["visits(offset: 1)", "visit"],
  ])("a computed field reads a system column in %s", async (field, storedIn) => {
    expect(await api.data(`{ rows: ${field} { storedIn } }`)).toEqual({ rows: [{ storedIn }] });
  });

  test("a cursor may hold a key that the junction's column cannot", async () => {
    const before = await endCursor("tagsConnection");
    const { post } = await api.data(
      `{ post(id: 1) { tagsConnection(last: 1, before: "${before}") { nodes { id } } } }`,
    );
    expect(post.tagsConnection.nodes).toEqual([{ id: "2" }]);
  });

  test("an inherited table's first row is still a previous page after an update has moved it", async () => {
    const after = await endCursor("vehiclesConnection(first: 1)");
    await api.sql("update vehicle set seats = 9 where id = 1");
    expect(
      await api.data(
        `{ vehiclesConnection(after: "${after}") { nodes { id } pageInfo { hasPreviousPage } } }`,
      ),
    ).toEqual({ vehiclesConnection: { nodes: [{ id: 2 }], pageInfo: { hasPreviousPage: true } } });
  });

  test("with only a partial index, a maximum does not scan the table once for each parent", async () => {
    const { posts } = await api.data("{ posts { visitsAggregate { max { page } } } }");
    expect(posts.map(({ visitsAggregate }) => visitsAggregate.max.page)).toEqual([2, null]);
    expect(api.statements.at(-1)).toContain("group by");
  });
});
