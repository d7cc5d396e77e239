import { randomIntegers } from "./random.mjs";
import { itemCount } from "./sizes.mjs";

const fields = "itemId category name price stock";

export const key = {
  name: "key",
  summary: "one row by a random key from a million",

  requests(connection) {
    const random = randomIntegers(connection, itemCount);
    return () => {
      const itemId = random() + 1;
      return { variables: { itemId }, proof: `"Item ${itemId}"` };
    };
  },

  async bare(sql, { itemId }) {
    const [item] = await sql`
      select item_id as "itemId", category, name, price, stock from item where item_id = ${itemId}`;
    return { item };
  },

  operations: {
    rowgate: {
      query: `query ($itemId: Int!) { item(itemId: $itemId) { ${fields} } }`,
    },
    postgraphile: {
      query: `query ($itemId: Int!) { itemByItemId(itemId: $itemId) { ${fields} } }`,
      normalise: (data) => ({ item: data.itemByItemId }),
    },
    "drizzle-graphql": {
      query: `query ($itemId: Int!) { itemSingle(where: { itemId: { eq: $itemId } }) { ${fields} } }`,
      normalise: (data) => ({ item: data.itemSingle }),
    },
  },
};
