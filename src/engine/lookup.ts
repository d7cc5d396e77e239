import DataLoader from "dataloader";
import { groupBy } from "../core/collections.js";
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
  let selection: Selection | undefined;
  const shared = () => {
    selection ??= certain(compiled.many)();
    return selection;
  };
  const alone = async ({ execution, key }: Request, values: Values = []) =>
    (await execution.run(one.statement, { values, items: [{ key, execution }] }))[0] ?? null;

  async function together(requests: readonly Request[]): Promise<(Row | Error | null)[]> {
    const first = certain(requests[0]);
    if (requests.length === 1) return [await alone(first)];
    const many = shared();
    const found = new Array<Row | null>(requests.length).fill(null);
    try {
      const rows = await first.execution.run(
        many.statement,
        { values: [], items: requests },
        requests.map(({ execution }) => execution),
      );
      for (const row of rows) found[Number(row[certain(many.ordinal)]) - 1] ??= row;
      return found;
    } catch (error) {
      // One request's key must not fail the others, nor show them its error. An outage is everyone's.
      if (error instanceof RequestError && (error.code === "UNAVAILABLE" || error.code === "TIMEOUT"))
        throw error;
      return Promise.all(requests.map((request) => alone(request).catch((own: Error) => own)));
    }
  }

  /** Single claims travel with each key. The others are parameters of the whole statement, so they must agree. */
  function companyOf({ execution }: Request): string | symbol {
    const personal = shared().statement.slots.filter(({ about }) => about.personal);
    try {
      return JSON.stringify([
        execution.batchKey,
        personal.map((slot) => slot.read({ values: [] }, execution.caller)),
      ]);
    } catch {
      return Symbol();
    }
  }

  async function inCompanies(requests: readonly Request[]): Promise<(Row | Error | null)[]> {
    const isPlain = () =>
      !shared().statement.slots.some(({ about }) => about.personal) &&
      requests.every(({ execution }) => execution.batchKey === "");
    if (requests.length === 1 || isPlain()) return together(requests);
    const found = new Map<Request, Row | Error | null>();
    const read = async (company: Request[]) => {
      const rows = await together(company).catch((error: Error) => company.map(() => error));
      for (const [at, request] of company.entries()) found.set(request, rows[at] ?? null);
    };
    await Promise.all([...groupBy(requests, companyOf).values()].map(read));
    return requests.map((request) => found.get(request) ?? null);
  }

  // Requests on different sockets arrive in different ticks, so the default scheduler would batch none.
  const loader = new DataLoader(inCompanies, {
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
    const row = await (compiled.many && execution.mayBatch ? loader.load(request) : alone(request, values));
    if (!row) return "null";
    execution.spend(1);
    return (await show(execution, one, values, [row]))(0, 0);
  };
}
