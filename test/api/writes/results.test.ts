import { describe, expect, test } from "vitest";
import { byDatabase, needs } from "../../support/capabilities.js";
import { native } from "../../support/database.js";
import { serveSeeded, stored, storedColumn } from "../../support/seeded.js";

describe("a write's result", () => {
  const api = serveSeeded(
    `create table band (id int primary key, name text);
     create table disc (id int primary key, title text, band_id int references band on delete cascade, sequel_id int references disc)`,
    "insert into band values (1, 'one'), (2, 'two'); insert into disc values (1, 'a', 1, null), (2, 'b', 1, null)",
  );

  test("sees the written row through its relations", async () => {
    expect(
      await api.data(`mutation {
      createDisc(input: { id: 3, bandId: 1, sequelId: 3 }) { sequel { id } band { discs { id } discsAggregate { count } } }
      updateDisc(id: 1, input: { bandId: 2, title: "z" }) { band { name discs { title } discsConnection { totalCount } } } }`),
    ).toEqual({
      createDisc: {
        sequel: { id: 3 },
        band: { discs: [{ id: 1 }, { id: 2 }, { id: 3 }], discsAggregate: { count: 3 } },
      },
      updateDisc: { band: { name: "two", discs: [{ title: "z" }], discsConnection: { totalCount: 1 } } },
    });
  });

  test("does not show what a later field does to its relations", async () => {
    const { before, after } = await api.data(`mutation {
      before: updateBand(id: 1, input: { name: "x" }) { discs { id } }
      deleteDisc(id: 1) { id }
      after: updateBand(id: 1, input: { name: "y" }) { discs { id } } }`);
    expect([before.discs, after.discs]).toEqual([[{ id: 1 }, { id: 2 }], [{ id: 2 }]]);
  });

  test("of a batch takes aliases and fragments, in input order", async () => {
    expect(
      await api.data(`mutation { createDiscs(inputs: [{ id: 9, bandId: 2 }, { id: 5 }]) {
        __typename count: affectedCount ids: nodes { id } nodes { ...Band } } }
      fragment Band on Disc { __typename band { name } }`),
    ).toEqual({
      createDiscs: {
        __typename: "DiscBatch",
        count: 2,
        ids: [{ id: 9 }, { id: 5 }],
        nodes: [
          { __typename: "Disc", band: { name: "two" } },
          { __typename: "Disc", band: null },
        ],
      },
    });
  });

  test("has a global id that finds the row", async () => {
    const { createBand } = await api.data('mutation { createBand(input: { id: 3, name: "three" }) { _id } }');
    expect(
      await api.data("query ($_id: ID!) { node(_id: $_id) { ... on Band { name } } }", createBand),
    ).toEqual({ node: { name: "three" } });
  });

  test("of a delete is the row as it was, with the children that went with it", async () => {
    expect(await api.data("mutation { deleteBand(id: 1) { name discs { title band { name } } } }")).toEqual({
      deleteBand: {
        name: "one",
        discs: [
          { title: "a", band: { name: "one" } },
          { title: "b", band: { name: "one" } },
        ],
      },
    });
    expect(await stored(api, "select * from disc")).toEqual([]);
  });

  test("of a filtered delete has each row's own children", async () => {
    const { deleteBandsWhere } = await api.data(
      "mutation { deleteBandsWhere(all: true) { nodes { id discsAggregate { count } } } }",
    );
    expect(deleteBandsWhere.nodes).toEqual([
      { id: 1, discsAggregate: { count: 2 } },
      { id: 2, discsAggregate: { count: 0 } },
    ]);
  });

  test("that selects only __typename still writes, and a skipped field does not", async () => {
    await api.data(
      "mutation { a: deleteDisc(id: 1) { __typename } b: deleteDisc(id: 2) @skip(if: true) { id } }",
    );
    expect(await storedColumn(api, "select id from disc")).toEqual([2]);
  });

  test("that is asked for twice under one name is written once", async () => {
    expect(await api.data("mutation { deleteDisc(id: 1) { id } deleteDisc(id: 1) { title } }")).toEqual({
      deleteDisc: { id: 1, title: "a" },
    });
  });

  test("that cannot be shown undoes the write", async () => {
    const narrow = await api.another({ limits: { maxRows: 1 } });
    expect(
      await narrow.error('mutation { updateBand(id: 1, input: { name: "x" }) { discs { id } } }'),
    ).toMatchObject({ code: "LIMIT_EXCEEDED" });
    expect(await storedColumn(api, "select name from band where id = 1")).toEqual(["one"]);
  });
});

const setSlug = "update post set slug = lower(new.title) where id = new.id";
const slugging = byDatabase({
  postgres: `create function slug() returns trigger language plpgsql as $$ begin ${setSlug}; return null; end $$;
    create trigger slug after insert or update of title on post for each row execute function slug()`,
  other: `create trigger slug after insert on post begin ${setSlug}; end;
    create trigger slug_again after update of title on post begin ${setSlug}; end`,
});

describe("after an AFTER trigger has changed the row", needs("triggers that write their own table"), () => {
  const api = serveSeeded(
    ["create table post (id int primary key, title text, slug text)", native(slugging)],
    "insert into post values (1, 'Old')",
  );

  test.each([
    'createPost(input: { id: 2, title: "New" }) { slug }',
    'createPosts(inputs: [{ id: 2, title: "New" }]) { nodes { slug } }',
    'updatePost(id: 1, input: { title: "New" }) { slug }',
    'updatePosts(updates: [{ id: 1, input: { title: "New" } }]) { nodes { slug } }',
    'updatePostsWhere(all: true, input: { title: "New" }) { nodes { slug } }',
    'upsertPost(input: { id: 1, title: "New" }) { slug }',
  ])("%s shows the change", async (field) => {
    const { result } = await api.data(`mutation { result: ${field} }`);
    expect(result.nodes ?? [result]).toEqual([{ slug: "new" }]);
  });
});
