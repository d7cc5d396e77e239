import { type ExecutionResult, execute, type GraphQLError, type GraphQLResolveInfo, Kind } from "graphql";
import { type Caller, noClaims } from "../../core/caller.js";
import { certain, RequestError } from "../../core/errors.js";
import { parseJson } from "../../core/json.js";
import type { Log } from "../../core/log.js";
import type { Execution } from "../../engine/engine.js";
import type { Table } from "../../model/model.js";
import type { Variables } from "../../plan/variants.js";
import { presentError } from "../errors.js";
import type { DocumentCache } from "../request/document-cache.js";
import type { BoundPlan, Operation, PlanningContext, RootField } from "../request/operation.js";
import type { Resolvers } from "../schema/build.js";
import { CustomFieldRows } from "./custom-field-rows.js";
import { isAtomic, locationOf } from "./fast-path.js";

/** The operation that a root value stands for while graphql-js executes it. */
class OperationRoot {
  constructor(
    readonly execution: Execution,
    readonly prepare: (key: string) => BoundPlan,
    /** Present when the operation has custom fields. */
    readonly customFieldRows?: CustomFieldRows,
  ) {}
}

/** Runs operations through graphql-js and the schema's resolvers, on the same plans as the fast path. */
export class ResolverExecutor {
  readonly #tables: ReadonlyMap<string, Table>;

  constructor(
    private readonly planning: PlanningContext,
    private readonly documents: DocumentCache,
    private readonly log: Log,
  ) {
    this.#tables = new Map(planning.engine.model.tables.map((table) => [table.types.row, table]));
  }

  async execute(
    operation: Operation,
    sent: Variables,
    caller: Caller,
    contextValue: object = {},
  ): Promise<ExecutionResult> {
    const { engine } = this.planning;
    const log = caller.requestState?.log ?? this.log;
    operation.recordName(caller);
    if (operation.isSubscription) {
      const message =
        "A subscription needs a stream: send it with Accept: text/event-stream, or over WebSocket.";
      throw new RequestError("BAD_USER_INPUT", { message });
    }
    const variables = operation.coerce(sent);
    const fields = operation.rootFields(variables);
    const schema = fields.every((field) => field.prepare) ? this.planning.schema : this.planning.fullSchema();
    const run = async (execution: Execution, prepare: OperationRoot["prepare"]) => {
      const { document, definition } = operation;
      const request = { schema, document, operationName: definition.name?.value, variableValues: variables };
      if (fields.every((field) => field.prepare || field.nodes[0].name.value.startsWith("__"))) {
        return execute({ ...request, rootValue: new OperationRoot(execution, prepare), contextValue });
      }
      const rootValue = new OperationRoot(
        execution,
        prepare,
        new CustomFieldRows(this.#tables, operation, variables, execution),
      );
      return execution.withContext((context) =>
        execute({ ...request, rootValue, contextValue: { ...contextValue, ...context } }),
      );
    };
    const present = (errors: readonly GraphQLError[]) => errors.map((error) => presentError(error, log));

    let failed: readonly GraphQLError[] = [];
    let current: RootField | undefined;
    try {
      if (!operation.isMutation) {
        const prepare = (key: string) =>
          certain(fields.find((field) => field.key === key)?.prepare)(variables);
        const result = await engine.query(caller, async (execution) => {
          const own = await run(execution, prepare);
          failed = own.errors ?? [];
          return own;
        });
        return result.errors ? { ...result, errors: present(result.errors) } : result;
      }
      let prepared: (BoundPlan | undefined)[] = [];
      const prepare = () => {
        failed = [];
        prepared = fields.map((field) => {
          current = field;
          return field.prepare?.(variables);
        });
        current = undefined;
      };
      const write = async (execution: Execution) => {
        const result = await run(execution, (key) =>
          certain(prepared[fields.findIndex((field) => field.key === key)]),
        );
        failed = result.errors ?? [];
        if (failed[0]) throw failed[0].originalError ?? failed[0];
        return result;
      };
      prepare();
      return await engine.mutate(caller, isAtomic(prepared), write, prepare);
    } catch (error) {
      const [first, ...rest] = failed;
      if (!operation.isMutation && first) return { errors: present(failed), data: null };
      return {
        errors: [presentError(error, log, first ?? locationOf(current)), ...present(rest)],
        data: null,
      };
    }
  }

  async resolveRoot(root: unknown, info: GraphQLResolveInfo): Promise<unknown> {
    const key = String(info.path.key);
    if (!(root instanceof OperationRoot)) return this.#resolveInForeignServer(info);
    const { plan, values } = root.prepare(key);
    const value = parseJson(await plan.run(root.execution, values));
    return root.customFieldRows ? root.customFieldRows.planned(value) : value;
  }

  /** For `gateway.schema` in another server, which tells us neither where an operation starts nor where it ends. */
  async #resolveInForeignServer(info: GraphQLResolveInfo): Promise<unknown> {
    const { engine } = this.planning;
    try {
      if (engine.model.restricted) {
        const message =
          "This API needs to know its caller, so it must run through the gateway's execute, fetch or listener.";
        throw new RequestError("FORBIDDEN", { message });
      }
      const definitions = [info.operation, ...Object.values(info.fragments)];
      const operation = this.documents.operation({ kind: Kind.DOCUMENT, definitions }, undefined);
      const fields = operation.rootFields(info.variableValues);
      if (
        operation.isMutation &&
        fields.filter(({ nodes }) => nodes[0].name.value !== "__typename").length > 1
      ) {
        const message =
          "A mutation of several fields needs one transaction, so it must run through the gateway's execute, fetch or listener.";
        throw new RequestError("BAD_USER_INPUT", { message });
      }
      const prepared = certain(fields.find((field) => field.key === info.path.key)?.prepare)(
        info.variableValues,
      );
      const caller = { claims: noClaims, headers: {} };
      const work = (execution: Execution) => prepared.plan.run(execution, prepared.values);
      return parseJson(
        await (operation.isMutation
          ? engine.mutate(caller, isAtomic([prepared]), work)
          : engine.query(caller, work)),
      );
    } catch (error) {
      throw presentError(error, this.log);
    }
  }
}

/** A plan shapes its result by response key, so a field below a generated root field only has to pick. */
export const resolveNestedField: Resolvers["nested"] = (
  parent: Record<string, unknown>,
  _args,
  _context,
  info,
) => {
  const customFieldRows =
    info.rootValue instanceof OperationRoot ? info.rootValue.customFieldRows : undefined;
  return customFieldRows ? customFieldRows.resolve(parent, info) : parent[info.path.key];
};
