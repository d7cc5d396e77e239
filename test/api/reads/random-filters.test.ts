import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { crowdedLibrary, ids, indexings } from "./library.js";
import { bookParents, randomBookOrder, randomWhere } from "./random-reads.js";

const seed = 20_240_309;

describe("a random filter agrees with SQL", () => {
  const api = serveShared(crowdedLibrary);

  test.each(["Author", "Book", "Tag"])("on %s, as a variable and written in the document", async (type) => {
    const table = type.toLowerCase();
    const fields = (where) =>
      `rows: ${table}s(where: ${where}) { id } all: ${table}sAggregate(where: ${where}) { count }`;
    const agrees = fc.asyncProperty(randomWhere(table), async ({ value, sql }) => {
      const rows = await api.sql(`select id from ${table} r where ${sql} order by id`);
      const expected = { rows, all: { count: rows.length } };
      expect(
        await api.data(`query ($where: ${type}Where) { ${fields("$where")} }`, { where: value }),
      ).toEqual(expected);
      expect(await api.data(`{ ${fields(JSON.stringify(value).replace(/"(\w+)":/g, "$1:"))} }`)).toEqual(
        expected,
      );
    });
    await fc.assert(agrees, { seed, numRuns: 60 });
  });
});

describe.each(indexings)("a random order and window agree with SQL $indexing", ({ indexes }) => {
  const api = serveShared(crowdedLibrary + indexes);
  const bound = fc.option(fc.nat(4), { freq: 3 });

  test.each(bookParents)("at the root and under $parents", async ({ parents, link }) => {
    const books = "books(where: $where, orderBy: $orderBy, limit: $limit, offset: $offset) { id }";
    const query = `query ($where: BookWhere, $orderBy: [BookOrderBy!], $limit: Int, $offset: Int) {
      ${books} parents: ${parents} { id ${books} }
    }`;
    const maybeWhere = fc.option(randomWhere("book", 1), { freq: 2, nil: { sql: "true" } });
    const agrees = fc.asyncProperty(
      maybeWhere,
      randomBookOrder,
      bound,
      bound,
      async (where, order, limit, offset) => {
        const data = await api.data(query, { where: where.value, orderBy: order.value, limit, offset });
        const expected = async (condition) =>
          ids(
            await api.sql(
              `select id from book r where ${condition} and ${where.sql} order by ${order.sql} limit ${limit ?? 100} offset ${offset ?? 0}`,
            ),
          );
        expect(ids(data.books)).toEqual(await expected("true"));
        for (const parent of data.parents) expect(ids(parent.books)).toEqual(await expected(link(parent.id)));
      },
    );
    await fc.assert(agrees, { seed, numRuns: 30 });
  });
});
