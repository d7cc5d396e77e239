import { deepStrictEqual } from "node:assert";
import { ask } from "./ask.mjs";
import { operationFor } from "./contenders.mjs";
import { connections } from "./settings.mjs";

// More than one, because a contender may answer a document it has seen before by another path.
const requestsPerConnection = 3;

const expectedByWorkload = new Map();

/** What the workload's own SQL gives on PostgreSQL. Every database holds the same rows. */
export function expectedAnswers(workload, postgres) {
  if (!expectedByWorkload.has(workload)) {
    const answers = collect(workload, postgres, (variables) => workload.bare(postgres.sql, variables));
    expectedByWorkload.set(workload, answers);
  }
  return expectedByWorkload.get(workload);
}

/** Throws unless the server gives just those answers. */
export async function checkAnswers(workload, server, expected) {
  const { query, normalise } = operationFor(workload, server.contender, server.database.kind);
  const answers = await collect(workload, server.database, async (variables, connection) =>
    normalise(await ask(server, query, variables, { token: server.tokens?.[connection] })),
  );
  deepStrictEqual(answers, expected);
}

async function collect(workload, database, answer) {
  await workload.reset?.(database);
  // As many at once as under load, so that a contender that batches across requests is checked while doing so.
  const series = Array.from({ length: connections }, async (_, connection) => {
    const next = workload.requests(connection);
    const answers = [];
    while (answers.length < requestsPerConnection) answers.push(await answer(next().variables, connection));
    return answers;
  });
  const answers = (await Promise.all(series)).flat();
  await workload.audit?.(database, answers.length);
  return JSON.parse(JSON.stringify(answers));
}
