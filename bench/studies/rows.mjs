// The time for a response, as its rows grow tenfold up to the most that a list may have.
import { deepStrictEqual } from "node:assert";
import { ask } from "../ask.mjs";
import { timeRequests } from "../measure.mjs";
import { fields } from "../workloads/key.mjs";

const counts = [100, 1000, 10_000];
const query = `query ($count: Int!) { items(limit: $count) { ${fields} } }`;

export const rows = {
  name: "rows",
  async measure(stage, record) {
    const database = await stage.database();
    const server = await stage.server("rowgate", database);
    const requests = {};
    for (const count of counts) {
      const items = await database.sql`
        select item_id as "itemId", category, name, price, stock from item order by item_id limit ${count}`;
      deepStrictEqual(await ask(server, query, { count }), JSON.parse(JSON.stringify({ items })));
      requests[count] = { query, variables: { count }, proof: `"Item ${count}"` };
    }
    const times = await timeRequests(stage, server, requests);
    for (const count of counts) record.row({ "Rows in a response": [count], "Median ms": [times[count], 2] });
    for (const count of counts.slice(1)) {
      const figure = `Time for ${count.toLocaleString("en-US")} rows over a tenth of them`;
      record.check({ figure, value: times[count] / times[count / 10], atMost: 10 });
    }
  },
};
