import { expect, test } from "vitest";
import { parseJson, stringifyJson } from "../../../src/index.js";
import { serveShared } from "../../support/api.js";
import { camel, columnTypes, ownTypes, quote } from "../values/column-types.js";
import { neverPolls, overEvents } from "./subscribers.js";

const longest = Math.max(...columnTypes.map(({ values }) => values.length));
const rows = Array.from(
  { length: longest },
  (_, at) => `(${at}, 0, ${columnTypes.map(({ values }) => quote(values[at]?.[0] ?? null))})`,
);
const api = serveShared(
  `${ownTypes}
   create table item (id int primary key, tick int not null, ${columnTypes.map((type) => `${type.name}_value ${type.sql}`)});
   insert into item values ${rows}`,
  { live: neverPolls },
);
const tick = "mutation { updateItemsWhere(all: true, increment: { tick: 1 }) { affectedCount } }";
const respaced = (json) => stringifyJson(parseJson(json));
const allData = (lives) => Promise.all(lives.map((live) => live.data()));

test.each(columnTypes)("a $sql value is found and read in a merged statement as in a query", async (type) => {
  const field = camel(`${type.name}_value`);
  const operation = `($v: ${type.graphql}!) { items(where: { ${field}: { eq: $v } }) { id tick ${field} } }`;
  const wires = type.values.map(([, wire]) => wire);
  const lives = wires.map((v) =>
    overEvents("/graphql", `subscription ${operation}`, { v }, {}, api.gateway.fetch),
  );
  await allData(lives);
  // After a commit they are all read together.
  await api.gateway.execute(tick);
  await allData(lives);
  for (const [at, v] of wires.entries()) {
    expect(await api.data(`query ${operation}`, { v })).toMatchObject({ items: [{ id: at }] });
    expect(respaced(lives[at].texts[1])).toBe(respaced(api.text));
  }
});
