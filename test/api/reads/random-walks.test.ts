import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { crowdedLibrary, ids, indexings } from "./library.js";
import { bookParents, randomBookOrder, randomWhere } from "./random-reads.js";

const seed = 19_700_101;
const maybeWhere = fc.option(randomWhere("book", 1), { freq: 2, nil: { sql: "true" } });
const header =
  "query ($where: BookWhere, $orderBy: [BookOrderBy!], $first: Int, $after: String, $last: Int, $before: String)";
const connection = `booksConnection(where: $where, orderBy: $orderBy, first: $first, after: $after, last: $last, before: $before) {
  totalCount edges { cursor node { id } } pageInfo { hasNextPage hasPreviousPage startCursor endCursor }
}`;

/** Walks forward and then backward, and checks every page against the rows that SQL gave. */
async function walk(read, expected, size) {
  async function check(window, start, end) {
    const { totalCount, edges, pageInfo } = await read(window);
    expect(edges.map(({ node }) => node.id)).toEqual(expected.slice(Math.max(start, 0), end));
    expect({ totalCount, ...pageInfo }).toEqual({
      totalCount: expected.length,
      hasPreviousPage: start > 0,
      hasNextPage: end < expected.length,
      startCursor: edges[0]?.cursor ?? null,
      endCursor: edges.at(-1)?.cursor ?? null,
    });
    return pageInfo;
  }
  let after = null;
  let before = null;
  for (let done = 0; done === 0 || done < expected.length; done += size) {
    after = (await check({ first: size, after }, done, done + size)).endCursor;
    const end = expected.length - done;
    before = (await check({ last: size, before }, end - size, end)).startCursor;
  }
}

function everyWalk(api, { query, pick, condition, sizes, numRuns }) {
  const walks = fc.asyncProperty(
    maybeWhere,
    randomBookOrder,
    fc.integer(sizes),
    async (where, order, size) => {
      const rows = await api.sql(
        `select id from book r where ${condition} and ${where.sql} order by ${order.sql}`,
      );
      const read = async (window) =>
        pick(await api.data(query, { where: where.value, orderBy: order.value, ...window })).booksConnection;
      await walk(read, ids(rows), size);
    },
  );
  return fc.assert(walks, { seed, numRuns });
}

describe.each(indexings)("a cursor walk gives each row once, $indexing", ({ indexes }) => {
  const api = serveShared(crowdedLibrary + indexes);

  test("at the root", () =>
    everyWalk(api, {
      query: `${header} { ${connection} }`,
      pick: (data) => data,
      condition: "true",
      sizes: indexes ? { min: 2, max: 4 } : { min: 5, max: 23 },
      numRuns: 15,
    }));

  test.each(bookParents)("under $parents, beside other parents", ({ parents, link }) =>
    everyWalk(api, {
      query: `${header} { parents: ${parents} { id ${connection} } }`,
      pick: (data) => data.parents.find(({ id }) => id === 3),
      condition: link(3),
      sizes: { min: 1, max: 4 },
      numRuns: 12,
    }),
  );
});
