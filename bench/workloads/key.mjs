import { connections } from "../settings.mjs";
import { randomIntegers } from "./random.mjs";
import { itemCount } from "./sizes.mjs";

export const fields = "itemId category name price stock";

const requestFor = (itemId) => ({ variables: { itemId }, proof: `"Item ${itemId}"` });

export const key = {
  name: "key",

  requests(connection) {
    const random = randomIntegers(connection, itemCount);
    return () => requestFor(random() + 1);
  },

  async bare(sql, { itemId }) {
    const [item] = await sql`
      select item_id as "itemId", category, name, price, stock from item where item_id = ${itemId}`;
    return { item };
  },

  async barePortable({ rows, decimal }, { itemId }) {
    const text = "select category, name, price, stock from item where item_id = ?";
    const [[category, name, price, stock]] = await rows(text, [itemId]);
    return { item: { itemId, category, name, price: decimal(price), stock } };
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

/** Each connection asks only for the items that it owns, which lie all over the table. */
export const ownKey = {
  ...key,
  name: "own key",
  requests(connection) {
    const random = randomIntegers(connection, itemCount / connections);
    return () => requestFor(random() * connections + connection + 1);
  },
};
