import { randomIntegers } from "./random.mjs";
import { categoryCount } from "./sizes.mjs";

const fields = "itemId category name price stock";

export const page = {
  name: "page",
  summary: "20 sorted rows and the count of 1,000 matches, from a million",

  requests(connection) {
    const random = randomIntegers(connection, categoryCount);
    return () => {
      const category = random();
      return { variables: { category }, proof: `"category":${category},` };
    };
  },

  async bare(sql, { category }) {
    const rows = await sql`
      select item_id, name, price, stock, (select count(*)::int from item where category = ${category})
      from item where category = ${category} order by price desc, item_id limit 20`.values();
    const nodes = rows.map(([itemId, name, price, stock]) => ({ itemId, category, name, price, stock }));
    return { itemsPage: { totalCount: rows[0]?.[4] ?? 0, nodes } };
  },

  operations: {
    rowgate: {
      // The primary key ends every order without being asked for.
      query: `query ($category: Int!) {
        itemsPage(where: { category: { eq: $category } }, orderBy: [{ price: DESC }], size: 20) {
          totalCount nodes { ${fields} }
        }
      }`,
    },
    postgraphile: {
      query: `query ($category: Int!) {
        allItems(condition: { category: $category }, orderBy: [PRICE_DESC, PRIMARY_KEY_ASC], first: 20) {
          totalCount nodes { ${fields} }
        }
      }`,
      normalise: (data) => ({ itemsPage: data.allItems }),
    },
    "drizzle-graphql": {
      query: `query ($category: Int!) {
        itemCount(category: $category)
        item(
          where: { category: { eq: $category } }
          orderBy: { price: { direction: desc, priority: 2 }, itemId: { direction: asc, priority: 1 } }
          limit: 20
        ) { ${fields} }
      }`,
      normalise: (data) => ({ itemsPage: { totalCount: data.itemCount, nodes: data.item } }),
    },
  },
};
