import DataLoader from "dataloader";
import { groupBy } from "../core/collections.js";
import { certain, RequestError } from "../core/errors.js";
import { DatabaseError, type Row } from "../dialects/contract.js";
import type { Values } from "../plan/param.js";
import type { Lookup } from "../plan/read.js";
import type { CompiledLookup, Selection } from "../sql/compiled.js";
import type { Execution } from "./execution.js";
import { show } from "./read.js";

interface Request {
  execution: Execution;
  key: Row;
}

/** A row, none, or the batch's failure. Undefined leaves the request to read by itself. */
type Found = Row | null | Error | undefined;

const mostKeysInBatch = 500;

async function together({ statement, ordinal }: Selection, requests: readonly Request[]): Promise<Found[]> {
  if (requests.length === 1) return [undefined];
  const executions = requests.map(({ execution }) => execution);
  try {
    const rows = await certain(executions[0]).run(statement, { values: [], items: requests }, executions);
    const found = new Array<Found>(requests.length).fill(null);
    for (const row of rows) found[Number(row[certain(ordinal)]) - 1] ??= row;
    return found;
  } catch (error) {
    // One request's key must not fail the others, nor show them its error. An outage is everyone's.
    const isShared =
      error instanceof RequestError &&
      error.cause instanceof DatabaseError &&
      (error.cause.isOutage || error.code === "TIMEOUT");
    return requests.map(() => (isShared ? error : undefined));
  }
}

/** Single claims travel with each key. Other claims, and the session's settings, hold for a whole statement. */
async function inCompanies(selection: Selection, requests: readonly Request[]): Promise<Found[]> {
  const personal = selection.statement.slots.filter(({ about }) => about.personal);
  const companies = groupBy(requests.keys(), (at) => {
    const { batchKey, caller } = certain(requests[at]).execution;
    if (personal.length === 0) return batchKey;
    try {
      return JSON.stringify([batchKey, personal.map((slot) => slot.read({ values: [] }, caller))]);
    } catch {
      return at;
    }
  });
  if (companies.size === 1) return together(selection, requests);
  const found = new Array<Found>(requests.length);
  await Promise.all(
    [...companies.values()].map(async (places) => {
      const rows = await together(
        selection,
        places.map((at) => certain(requests[at])),
      );
      for (const [place, at] of places.entries()) found[at] = rows[place];
    }),
  );
  return found;
}

/** Reads one row by a key. Look-ups that arrive together, from any requests, share one statement. */
export function lookupReader(
  plan: Lookup,
  { one, many }: CompiledLookup,
): (execution: Execution, values: Values) => Promise<string> {
  let shared: Selection | undefined;
  const loader =
    many &&
    new DataLoader(
      async (requests: readonly Request[]) => {
        if (requests.length === 1) return [undefined];
        shared ??= many();
        return inCompanies(shared, requests);
      },
      // Requests on different sockets arrive in different ticks, so the default scheduler would batch none.
      { cache: false, batchScheduleFn: setImmediate, maxBatchSize: mostKeysInBatch },
    );

  return async (execution, values) => {
    const { codecs } = execution.environment.database.dialect;
    const key = plan.columns.map((column, index) =>
      codecs.encode(column.type, certain(plan.key[index]).get(values)),
    );
    const request = { execution, key };
    const row = await execution.budget.runStatement(async () => {
      const found = loader && execution.mayBatch ? await loader.load(request) : undefined;
      return found === undefined
        ? (await execution.run(one.statement, { values, items: [request] }))[0]
        : found;
    });
    if (!row) return "null";
    execution.spend(1);
    return (await show(execution, one, values, [row]))(0, 0);
  };
}
