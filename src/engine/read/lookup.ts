import DataLoader from "dataloader";
import { groupBy } from "../../core/collections.js";
import { assertDefined, RequestError } from "../../core/errors.js";
import type { RequestState } from "../../core/request-state.js";
import { abandonIfSlow } from "../../core/shared-statement.js";
import { DatabaseError, type Row } from "../../dialects/contract.js";
import type { ParamValues } from "../../plan/param.js";
import type { Lookup } from "../../plan/read.js";
import type { CompiledLookup, Selection } from "../../sql/compiled.js";
import type { Execution } from "../execution.js";
import { renderRows } from "./read.js";

interface LookupRequest {
  execution: Execution;
  key: Row;
}

/**
 * The row, null if there is none, or the batch's error. Undefined means that the request must run its own
 * statement.
 */
type Found = Row | null | Error | undefined;

const maxKeysInBatch = 500;
const minWaitMs = 250;
const maxWaitMs = 1000;

/** The statement that reads many keys, and how long its callers wait before one key is tried alone. */
interface SharedLookup {
  selection: Selection;
  /** It grows while batches are slow, because splitting them on a busy pool would only add to its queue. */
  waitMs: number;
}

async function readBatch(shared: SharedLookup, requests: readonly LookupRequest[]): Promise<Found[]> {
  if (requests.length === 1) return [undefined];
  const { statement, ordinal } = shared.selection;
  const send = (items: readonly LookupRequest[], cancellation: RequestState) => {
    const executions = items.map(({ execution }) => execution);
    return assertDefined(executions[0]).run(statement, { values: [], items }, { executions, cancellation });
  };
  const startedAt = performance.now();
  try {
    const rows = await abandonIfSlow(
      shared.waitMs,
      (cancellation) => send(requests, cancellation),
      requests,
      (request, cancellation) => send([request], cancellation),
    );
    shared.waitMs = Math.min(Math.max(2 * (performance.now() - startedAt), minWaitMs), maxWaitMs);
    if (!rows) return requests.map(() => undefined);
    const found = new Array<Found>(requests.length).fill(null);
    for (const row of rows) found[Number(row[assertDefined(ordinal)]) - 1] ??= row;
    return found;
  } catch (error) {
    // One key can cause almost any error: even a lost connection may be that of the one foreign server that
    // holds its row. So each request retries alone, unless the statement never got a connection.
    const isShared =
      error instanceof RequestError && error.cause instanceof DatabaseError && error.cause.facts.poolBusy;
    return requests.map(() => (isShared ? error : undefined));
  }
}

/**
 * Splits the look-ups into those that can share a statement, and runs each group. A claim with one value is
 * sent with each key. Other claims and the session settings apply to a whole statement, so they must be equal
 * within a group.
 */
async function groupByBatchKey(shared: SharedLookup, requests: readonly LookupRequest[]): Promise<Found[]> {
  const personal = shared.selection.statement.slots.filter(({ about }) => about.personal);
  const groups = groupBy(requests.keys(), (at) => {
    const { batchKey, caller } = assertDefined(requests[at]).execution;
    if (personal.length === 0) return batchKey;
    try {
      return JSON.stringify([batchKey, personal.map((slot) => slot.read({ values: [] }, caller))]);
    } catch {
      return at;
    }
  });
  if (groups.size === 1) return readBatch(shared, requests);
  const found = new Array<Found>(requests.length);
  await Promise.all(
    [...groups.values()].map(async (places) => {
      const rows = await readBatch(
        shared,
        places.map((at) => assertDefined(requests[at])),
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
): (execution: Execution, values: ParamValues) => Promise<string> {
  let shared: SharedLookup | undefined;
  const loader =
    many &&
    new DataLoader(
      async (requests: readonly LookupRequest[]) => {
        if (requests.length === 1) return [undefined];
        shared ??= { selection: many(), waitMs: minWaitMs };
        return groupByBatchKey(shared, requests);
      },
      // Requests on different sockets arrive in different ticks, so the default scheduler would batch none.
      { cache: false, batchScheduleFn: setImmediate, maxBatchSize: maxKeysInBatch },
    );

  return async (execution, values) => {
    const { codecs } = execution.dialect;
    const key = plan.columns.map((column, index) =>
      codecs.encode(column.type, assertDefined(plan.key[index]).get(values)),
    );
    const request = { execution, key };
    const row = await execution.budget.runStatement(async () => {
      const found = loader && execution.mayBatch ? await loader.load(request) : undefined;
      return found === undefined
        ? (await execution.run(one.statement, { values, items: [request] }))[0]
        : found;
    });
    if (!row) return "null";
    execution.budget.spendRows(1);
    return (await renderRows(execution, one, values, [row]))(0, 0);
  };
}
