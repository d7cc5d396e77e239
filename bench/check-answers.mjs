import { deepStrictEqual } from "node:assert";
import { operationFor } from "./contenders.mjs";
import { bodyWriter } from "./request-body.mjs";

// Several at once, so that a contender that batches across requests is checked while doing so.
const checkedConnections = 4;
// More than one, because a contender may answer a document it has seen before by another path.
const requestsPerConnection = 3;

/** Throws unless every server gives the answers that the workload's own SQL gives. */
export async function checkAnswers(workload, servers, sql) {
  const expected = await collect(workload, sql, (variables) => workload.bare(sql, variables));
  for (const server of servers) {
    const operation = operationFor(workload, server.name);
    try {
      const answers = await collect(workload, sql, (variables) => ask(server, operation, variables));
      deepStrictEqual(answers, expected);
    } catch (error) {
      throw server.failure(`answered ${workload.name} wrongly: ${error.message.slice(0, 3000)}`);
    }
  }
}

async function collect(workload, sql, answer) {
  await workload.reset?.(sql);
  const series = Array.from({ length: checkedConnections }, async (_, connection) => {
    const next = workload.requests(connection);
    const answers = [];
    while (answers.length < requestsPerConnection) answers.push(await answer(next().variables));
    return answers;
  });
  const answers = (await Promise.all(series)).flat();
  await workload.audit?.(sql, answers.length);
  return JSON.parse(JSON.stringify(answers));
}

async function ask(server, operation, variables) {
  const response = await fetch(`${server.origin}/graphql`, {
    method: "POST",
    headers: { "content-type": "application/json", accept: "application/json" },
    body: bodyWriter(operation)(variables),
    signal: AbortSignal.timeout(30_000),
  });
  const text = await response.text();
  const result = response.ok && JSON.parse(text);
  if (!result || result.errors) throw new Error(`HTTP ${response.status} ${text}`);
  return operation.normalise(result.data);
}
