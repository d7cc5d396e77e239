import { type ExecutionResult, type GraphQLSchema, lexicographicSortSchema, printSchema } from "graphql";
import type { Settings } from "../config/schema.js";
import type { Caller } from "../core/caller.js";
import type { Log } from "../core/log.js";
import type { Engine, WithContext } from "../engine/engine.js";
import type { Variables } from "../plan/variants.js";
import { answerMutation, answerQuery } from "./direct.js";
import { Documents } from "./documents.js";
import { presentError } from "./errors.js";
import { exampleOperations } from "./examples.js";
import type { Operation, RootField, Stage } from "./operation.js";
import { PlanCache } from "./plan-cache.js";
import { Executor, resolveMember } from "./resolvers.js";
import { rootMeanings } from "./root-meaning.js";
import { buildSchema } from "./schema/build.js";
import { withServerContext } from "./server-context.js";

export interface GraphQLRequest {
  query: string;
  variables?: Variables | null;
  operationName?: string | null;
}

/** The GraphQL API over one model. A reload makes a new one. */
export class Api {
  readonly schema: GraphQLSchema;
  readonly documents: Documents;
  readonly executor: Executor;

  readonly engine: Engine;

  /** Hooks call back into the API, so the engine is made here, with the way to do that. */
  constructor(
    makeEngine: (withContext: WithContext) => Engine,
    private readonly log: Log,
    extend: Settings["extend"],
  ) {
    const engine = makeEngine((execution, work) => withServerContext(stage, this.documents, execution, work));
    this.engine = engine;
    const meanings = rootMeanings(engine.model);
    this.schema = buildSchema(
      engine.model,
      meanings,
      {
        root: (root, _args, _context, info) => this.executor.resolveRoot(root, info),
        member: resolveMember,
      },
      extend,
    );
    const stage: Stage = { schema: this.schema, meanings, engine, plans: new PlanCache() };
    this.documents = new Documents(stage);
    this.executor = new Executor(stage, this.documents, log);
  }

  /** The API that a caller's roles allow. */
  forCaller(_caller: Caller): Api {
    return this;
  }

  /** Operations over this database's own tables, for GraphiQL to open on. */
  get examples(): string {
    return exampleOperations(this.engine.model);
  }

  /**
   * The fast path: the response's body, for a valid operation that has only generated fields. For
   * anything else it gives undefined, having run nothing.
   */
  answer(
    { query, variables: sent, operationName }: GraphQLRequest,
    caller: Caller,
  ): Promise<string> | undefined {
    let operation: Operation;
    let variables: Variables;
    let fields: RootField[];
    try {
      const document = this.documents.parse(query);
      if (this.documents.validate(document).length > 0) return undefined;
      operation = this.documents.operation(document, operationName);
      variables = operation.coerce(sent ?? {});
      fields = operation.rootFields(variables);
    } catch {
      return undefined;
    }
    if (!fields.every((field) => field.prepare)) return undefined;
    return (operation.writes ? answerMutation : answerQuery)(
      this.engine,
      this.log,
      fields,
      variables,
      caller,
    );
  }

  /** Runs a request in this process. It never rejects: failures are in `errors`. */
  async execute(
    { query, variables, operationName }: GraphQLRequest,
    caller: Caller,
  ): Promise<ExecutionResult> {
    let errors: readonly unknown[];
    try {
      const document = this.documents.parse(query);
      errors = this.documents.validate(document);
      if (errors.length === 0)
        return await this.executor.execute(
          this.documents.operation(document, operationName),
          variables ?? {},
          caller,
        );
    } catch (error) {
      errors = [error];
    }
    const shown = errors.map((error) => presentError(error, this.log));
    for (const { extensions } of shown) delete (extensions as Record<string, unknown>).http;
    return { errors: shown };
  }
}

/** The SDL, sorted, so that one database and config always give the same bytes. */
export function printSdl(schema: GraphQLSchema): string {
  return `${printSchema(lexicographicSortSchema(schema))}\n`;
}
