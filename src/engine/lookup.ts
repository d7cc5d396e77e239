import DataLoader from "dataloader";
import { certain, RequestError } from "../core/errors.js";
import type { Row } from "../dialects/contract.js";
import type { Values } from "../plan/param.js";
import type { Lookup } from "../plan/read.js";
import type { CompiledLookup, Selection } from "../sql/compiled.js";
import type { Execution } from "./execution.js";
import { show } from "./read.js";

interface Request {
  execution: Execution;
  key: Row;
}

const mostKeysInBatch = 500;

/** Reads one row by a key. Look-ups that arrive together, from any requests, share one statement. */
export function lookupReader(
  plan: Lookup,
  compiled: CompiledLookup,
): (execution: Execution, values: Values) => Promise<string> {
  const { one } = compiled;
  let many: Selection | undefined;
  const alone = async ({ execution, key }: Request, values: Values = []) =>
    (await execution.run(one.statement, { values, items: [key] }))[0] ?? null;

  async function together(requests: readonly Request[]): Promise<(Row | Error | null)[]> {
    const first = certain(requests[0]);
    if (requests.length === 1) return [await alone(first)];
    many ??= certain(compiled.many)();
    const found = new Array<Row | null>(requests.length).fill(null);
    try {
      const rows = await first.execution.run(many.statement, {
        values: [],
        items: requests.map(({ key }) => key),
      });
      for (const row of rows) found[Number(row[certain(many.ordinal)]) - 1] ??= row;
      return found;
    } catch (error) {
      // One request's key must not fail the others, nor show them its error. An outage is everyone's.
      if (error instanceof RequestError && (error.code === "UNAVAILABLE" || error.code === "TIMEOUT"))
        throw error;
      return Promise.all(requests.map((request) => alone(request).catch((own: Error) => own)));
    }
  }

  // Requests on different sockets arrive in different ticks, so the default scheduler would batch none.
  const loader = new DataLoader(together, {
    cache: false,
    batchScheduleFn: setImmediate,
    maxBatchSize: mostKeysInBatch,
  });

  return async (execution, values) => {
    const { codecs } = execution.environment.database.dialect;
    const key = plan.columns.map((column, index) =>
      codecs.encode(column.type, certain(plan.key[index]).get(values)),
    );
    const request = { execution, key };
    const row = await (compiled.many && !execution.inTransaction
      ? loader.load(request)
      : alone(request, values));
    if (!row) return "null";
    execution.spend(1);
    return (await show(execution, one, values, [row]))(0, 0);
  };
}
