import { operationFor } from "../contenders.mjs";
import { bodyWriter, searchWriter } from "../request-body.mjs";
import { variants, workloads } from "../workloads/index.mjs";

/**
 * For a job, a function that gives each connection its endless series of `{ body, proof }`. A GET's `body` is
 * its query string. Requests are counted into `sent`.
 */
export function seriesOf({ request, mix, target }, sent) {
  if (request) {
    const fixed = { body: bodyWriter(request)(request.variables ?? {}), proof: request.proof };
    return () => () => fixed;
  }
  const parts = mix.map(([name, share]) => {
    const workload = [...workloads, ...variants].find((each) => each.name === name);
    sent[name] = 0;
    const writer = target.method === "GET" ? searchWriter : bodyWriter;
    return { workload, share, write: writer(operationFor(workload, target.contender, target.databaseKind)) };
  });

  return (connection) => {
    const cycle = parts.flatMap(({ workload, share, write }) =>
      new Array(share).fill({ name: workload.name, next: workload.requests(connection), write }),
    );
    // Connections start at different places, so that the server meets the whole mix at any moment.
    let position = connection * 3;
    return () => {
      const { name, next, write } = cycle[position++ % cycle.length];
      const { variables, proof } = next();
      sent[name] += 1;
      return { body: write(variables), proof };
    };
  };
}
