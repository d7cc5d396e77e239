import { expect } from "vitest";
import { byDatabase } from "../../support/capabilities.js";
import { native } from "../../support/database.js";

export const idsOf = async (api, list, args) =>
  (await api.data(`{ rows: ${list}(${args}) { id } }`)).rows.map(({ id }) => id);

/** The ids that a connection gives, one page of one row after another. */
export async function walk(api, connection, orderBy) {
  const ids = [];
  for (let after = null, more = true; more; ) {
    const { page } = await api.data(
      `query ($after: String) { page: ${connection}(first: 1, after: $after, orderBy: ${orderBy}) {
        nodes { id } pageInfo { endCursor hasNextPage } } }`,
      { after },
    );
    ids.push(page.nodes[0].id);
    ({ endCursor: after, hasNextPage: more } = page.pageInfo);
  }
  return ids;
}

export const analyze = (api, table) =>
  api.sql(native(byDatabase({ mysql: `analyze table ${table}`, other: `analyze ${table}` })));

/** The database searches an index for the query, and does not read all of it. The gateway needs `explain`. */
export async function expectIndexSearch(api, query, index) {
  const { errors, extensions } = await api.gateway.execute({
    query,
    headers: { "x-rowgate-explain": "true" },
  });
  expect(errors).toBeUndefined();
  const plan = extensions.explain.statements.flatMap(({ plan }) => plan).join("\n");
  expect(plan).toMatch(
    byDatabase({
      postgres: new RegExp(`(using|on) ${index}\\b.*\\n\\s*Index Cond`),
      mysql: new RegExp(
        `"access_type": "(range|ref|const)",[^{}]*"key": "${index}"|(range scan|lookup) on \\w+ using ${index}`,
      ),
      sqlite: new RegExp(`SEARCH t\\d+ USING (COVERING )?INDEX ${index} \\(`),
    }),
  );
  return plan;
}
