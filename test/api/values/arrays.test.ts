import { describe, expect, test } from "vitest";
import { serve } from "../../support/api.js";
import { needs } from "../../support/capabilities.js";

describe("arrays", needs("arrays"), () => {
  test("nulls, empty text and punctuation in arrays survive a copy", async () => {
    const api = await serve(`
    create table parcel (id int primary key, tags text[], sizes int[]);
    insert into parcel values (1,array['a',null,'NULL','','x,"y"}'],'{1,NULL}'),(2,'{}',null)`);
    const { parcels } = await api.data("{ parcels { id tags sizes } }");
    expect(parcels).toEqual([
      { id: 1, tags: ["a", null, "NULL", "", 'x,"y"}'], sizes: [1, null] },
      { id: 2, tags: [], sizes: null },
    ]);
    await api.data(
      "mutation ($inputs: [ParcelCreateInput!]!) { createParcels(inputs: $inputs) { affectedCount } }",
      {
        inputs: parcels.map((parcel) => ({ ...parcel, id: parcel.id + 10 })),
      },
    );
    const equal = `select a.id from parcel a join parcel b on b.id = a.id + 10
    and (a.tags, a.sizes) is not distinct from (b.tags, b.sizes) order by 1`;
    expect(await api.sql(equal)).toEqual([{ id: 1 }, { id: 2 }]);
  });

  test("an array in `in` may hold a null, and a path in a patch may not", async () => {
    const plain = await serve(`create table post (id int primary key, tags text[], body jsonb);
      insert into post values (1, '{a,NULL}', null), (2, '{a}', null)`);
    for (const api of [plain, await plain.another({ extend: () => {} })]) {
      expect(await api.data('{ posts(where: { tags: { in: [["a", null]] } }) { id } }')).toEqual({
        posts: [{ id: 1 }],
      });
      expect(String(api.gateway.schema.getType("JSONPatch").getFields().remove.type)).toBe("[[String!]!]");
    }
  });

  test("an array that does not start at 1 gives its elements", async () => {
    const api = await serve(
      "create table parcel (id int primary key, sizes int[]); insert into parcel values (1, '[0:1]={7,8}')",
    );
    expect(await api.data("{ parcels { sizes } }")).toEqual({ parcels: [{ sizes: [7, 8] }] });
  });

  test("an array deeper than its column declares is an error, and is not flattened", async () => {
    const api = await serve(
      "create table parcel (id int primary key, sizes int[]); insert into parcel values (1, '{{1,2},{3,4}}'), (2, '{5}')",
    );
    expect((await api.error("{ parcel(id: 1) { sizes } }")).message).toContain("dimension");
    expect(await api.data("{ parcel(id: 2) { sizes } }")).toEqual({ parcel: { sizes: [5] } });
  });

  test("a view's column, whose dimensions the catalog does not keep, takes them from the config", async () => {
    const api = await serve(`
    create table board (id int primary key, cells int[][]); insert into board values (1, '{{1,2},{3,4}}');
    create view open_board as select * from board`);
    expect((await api.error("{ openBoards { cells } }")).hint).toContain("dimensions");
    const told = await api.another({ tables: { open_board: { columns: { cells: { dimensions: 2 } } } } });
    expect(await told.data("{ openBoards { cells } }")).toEqual({
      openBoards: [
        {
          cells: [
            [1, 2],
            [3, 4],
          ],
        },
      ],
    });
  });

  test("an array of a domain over an array keeps its inner arrays apart", async () => {
    const api = await serve(`
    create domain pair as int[];
    create table route (id int primary key, legs pair[]);
    insert into route values (1, '{"{1,2}","{3}"}')`);
    const { route } = await api.data("{ route(id: 1) { legs } }");
    await api.data("mutation ($input: RouteCreateInput!) { createRoute(input: $input) { id } }", {
      input: { id: 2, ...route },
    });
    expect(await api.sql("select legs::text from route")).toEqual([
      { legs: '{"{1,2}","{3}"}' },
      { legs: '{"{1,2}","{3}"}' },
    ]);
  });
});
