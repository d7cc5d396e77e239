import { describe, expect, test } from "vitest";
import { serveShared } from "../support/api.js";
import { needs } from "../support/capabilities.js";

describe("a cursor deep in an indexed order", () => {
  const api = serveShared(`
    create table box (id int primary key);
    create table entry (id int primary key, shelf int not null, score int, box_id int references box);
    insert into box values (1);
    insert into entry select g, g % 3, nullif(g % 4, 0), 1 from generate_series(1, 6000) g;
    create index on entry (shelf, score desc, id);
    create index on entry (score, id);
    analyze`);
  const orders = [
    ["{ shelf: ASC }, { score: DESC }", "shelf, score desc, id"],
    ["{ score: ASC }", "score, id"],
    ["{ score: DESC_NULLS_LAST }, { shelf: ASC }", "score desc nulls last, shelf, id"],
  ];

  test.each(orders)("walks %s both ways as SQL orders it", async (orderBy, order) => {
    const expected = (await api.sql(`select id from entry where id % 100 < 3 order by ${order}`)).map(
      ({ id }) => id,
    );
    for (const [size, cursor, end, more] of [
      ["first", "after", "endCursor", "hasNextPage"],
      ["last", "before", "startCursor", "hasPreviousPage"],
    ]) {
      const query = `query ($at: String, $ids: [Int!]) { entriesConnection(where: { id: { in: $ids } }, orderBy: [${orderBy}], ${size}: 17, ${cursor}: $at) {
        totalCount nodes { id box { id } } pageInfo { at: ${end} more: ${more} } } }`;
      const pages = [];
      for (let page = { pageInfo: { more: true } }; page.pageInfo.more; ) {
        page = (await api.data(query, { at: page.pageInfo.at, ids: expected })).entriesConnection;
        expect(page.totalCount).toBe(expected.length);
        pages.push(page.nodes.map(({ id }) => id));
      }
      expect((size === "last" ? pages.reverse() : pages).flat()).toEqual(expected);
    }
  });

  test.each(orders.slice(0, 2))(
    "starts at its place in the index for %s",
    needs("a URL"),
    async (orderBy) => {
      const query = `query ($first: Int, $after: String) { entriesConnection(orderBy: [${orderBy}], first: $first, after: $after) { pageInfo { endCursor } } }`;
      const after = (await api.data(query, { first: 3900 })).entriesConnection.pageInfo.endCursor;
      const { gateway } = await api.another({ explain: true });
      const headers = { "content-type": "application/json", "x-rowgate-explain": "true" };
      const body = JSON.stringify({ query, variables: { first: 5, after } });
      const { extensions } = await (
        await gateway.fetch("/graphql", { method: "POST", headers, body })
      ).json();
      const plan = extensions.explain.statements[0].plan.join("\n");
      expect(plan).toContain("Index Cond");
      expect(plan).not.toMatch(/Filter:.* OR |Seq Scan/);
    },
  );
});
