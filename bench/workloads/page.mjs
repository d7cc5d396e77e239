import { fields } from "./key.mjs";
import { randomIntegers } from "./random.mjs";
import { categoryCount, tenantCount } from "./sizes.mjs";

const requestFor = (category) => ({ variables: { category }, proof: `"category":${category},` });

export const page = {
  name: "page",

  requests(connection) {
    const random = randomIntegers(connection, categoryCount);
    return () => requestFor(random());
  },

  async bare(sql, { category }) {
    const rows = await sql`
      select item_id, name, price, stock, (select count(*)::int from item where category = ${category})
      from item where category = ${category} order by price desc, item_id limit 20`.values();
    return pageOf(rows, category, String);
  },

  async barePortable({ rows, decimal }, { category }) {
    const text = `
      select item_id, name, price, stock, (select count(*) from item where category = ?)
      from item where category = ? order by price desc, item_id limit 20`;
    return pageOf(await rows(text, [category, category]), category, decimal);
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

/** Each connection asks only for the categories of its tenant. */
export const ownPage = {
  ...page,
  name: "own page",
  requests(connection) {
    const random = randomIntegers(connection, categoryCount / tenantCount);
    return () => requestFor((random() * tenantCount + connection + 1) % categoryCount);
  },
};

function pageOf(rows, category, decimal) {
  const nodes = rows.map(([itemId, name, price, stock]) => ({
    itemId,
    category,
    name,
    price: decimal(price),
    stock,
  }));
  return { itemsPage: { totalCount: rows[0]?.[4] ?? 0, nodes } };
}
