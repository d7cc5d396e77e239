// Workloads whose requests each bring another document than the one before.
import { fields, key } from "./key.mjs";

const aliased = (field) => ({
  query: (name) => `query ($itemId: Int!) { ${name}: ${field}(itemId: $itemId) { ${fields} } }`,
  normalise: (data) => ({ item: Object.values(data)[0] }),
});

/** A new alias changes the response, so no cache of documents or plans can serve it. */
export const freshKey = {
  ...key,
  name: "fresh key",
  operations: { rowgate: aliased("item"), postgraphile: aliased("itemByItemId") },
};

/** An application with 2,000 operations, each of which comes again only after most of the others. */
export const manyDocuments = {
  ...freshKey,
  name: "2,000 documents",
  operations: {
    rowgate: { ...aliased("item"), query: (_, number) => aliased("item").query(`item${number % 2000}`) },
  },
};

/** Conditions that every item meets. */
const truths = ["stock: { gte: 0 }", "stock: { ne: -1 }", "category: { gte: 0 }", "category: { ne: -1 }"];

/** The request's number is spelled in conditions, so the SQL is new too. */
export const freshShape = {
  ...key,
  name: "fresh shape",
  operations: {
    rowgate: {
      query(name, number) {
        const conditions = [...number.toString(truths.length)].map((digit) => `{ ${truths[digit]} }`);
        const where = `{ itemId: { eq: $itemId }, and: [${conditions}] }`;
        return `query ${name}($itemId: Int!) { items(where: ${where}) { ${fields} } }`;
      },
      normalise: (data) => ({ item: data.items[0] }),
    },
  },
};
