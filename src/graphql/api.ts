import { type ExecutionResult, type GraphQLSchema, lexicographicSortSchema } from "graphql";
import { fieldsKey } from "../config/access.js";
import type { Settings } from "../config/schema.js";
import type { Caller } from "../core/caller.js";
import { ConfigError } from "../core/errors.js";
import type { Log } from "../core/log.js";
import type { Engine, WithContext } from "../engine/engine.js";
import type { Model } from "../model/model.js";
import { checkPatterns } from "../model/patterns.js";
import type { Variables } from "../plan/variants.js";
import { Audiences, type Narrowing } from "./audiences.js";
import { answerMutation, answerQuery } from "./direct.js";
import { Documents } from "./documents.js";
import { presentError } from "./errors.js";
import { exampleOperations } from "./examples.js";
import type { Operation, RootField, Stage } from "./operation.js";
import { PlanCache } from "./plan-cache.js";
import { Executor, resolveMember } from "./resolvers.js";
import { rootMeanings } from "./root-meaning.js";
import { buildSchema, type Resolvers } from "./schema/build.js";
import { LazySchema } from "./schema/lazy-schema.js";
import { sortedSchema } from "./schema/sorted.js";
import { withServerContext } from "./server-context.js";

export interface GraphQLRequest {
  query: string;
  variables?: Variables | null;
  operationName?: string | null;
}

/** The GraphQL API over one model. A reload makes a new one. */
export class Api {
  readonly documents: Documents;
  readonly executor: Executor;

  readonly engine: Engine;
  /** Every type, sorted, so that one database and config always give the same bytes. */
  readonly sortedSchema: () => GraphQLSchema;
  readonly #stage: Stage;
  readonly #audiences: Audiences<Api>;

  /** Hooks call back into the API, so the engine is made here, with the way to do that. */
  constructor(
    makeEngine: (withContext: WithContext, view?: Model) => Engine,
    private readonly log: Log,
    extend: Settings["extend"],
    narrowed?: Narrowing<Api> & { audiences: Audiences<Api> },
  ) {
    const helpers = (api: Api) => ({ stage: api.#stage, documents: api.documents });
    const trusted = () => helpers(narrowed?.trusted?.() ?? this);
    const engine = makeEngine(
      (execution, work) => withServerContext(helpers(this), trusted, execution, work),
      narrowed?.view,
    );
    // An engine over the whole model would serve a role every row.
    if (narrowed && engine.model !== narrowed.view) throw new Error("The engine was not made for the view.");
    this.engine = engine;
    this.#audiences =
      narrowed?.audiences ??
      new Audiences<Api>(
        engine.model,
        this,
        (narrowing) => new Api(makeEngine, log, extend, { ...narrowing, audiences: this.#audiences }),
      );
    const meanings = rootMeanings(engine.model);
    const resolvers: Resolvers = {
      root: (root, _args, _context, info) => this.executor.resolveRoot(root, info),
      member: resolveMember,
    };
    let whole: GraphQLSchema | undefined;
    const wholeSchema = () => {
      if (whole) return whole;
      whole = buildSchema(engine.model, meanings, resolvers, extend);
      queueMicrotask(() => narrowed?.grown?.());
      return whole;
    };
    // Custom fields exist only in what Pothos builds.
    const schema = extend
      ? wholeSchema()
      : new LazySchema(engine.model, meanings, resolvers, narrowed?.grown);
    this.sortedSchema = () =>
      extend ? lexicographicSortSchema(schema) : sortedSchema(engine.model, meanings, resolvers);
    const stage: Stage = { schema, wholeSchema, meanings, engine, plans: new PlanCache() };
    this.#stage = stage;
    this.documents = new Documents(stage);
    this.executor = new Executor(stage, this.documents, log);
    if (!narrowed) this.#checkGrantedFields();
  }

  /** Every type, as Pothos builds them. With many tables that takes seconds, so it waits until it is asked for. */
  get schema(): GraphQLSchema {
    return this.#stage.wholeSchema();
  }

  /** Enough to validate and run any document, but not to be listed. */
  get workingSchema(): GraphQLSchema {
    return this.#stage.schema;
  }

  /** The API that a caller's roles and tenant allow. It throws a RequestError when they allow nothing. */
  forCaller(caller: Caller): Api {
    return this.engine.model.restricted ? this.#audiences.forCaller(caller) : this;
  }

  /** As `forCaller`, for a command. It throws a StartupError for a role that the config does not have. */
  forRoles(names: readonly string[]): Api {
    return this.#audiences.forRoles(names);
  }

  /** A role that names a field which it cannot get would otherwise find that out from its users. */
  #checkGrantedFields(): void {
    const rootFields = ({ workingSchema: schema }: Api) =>
      [schema.getQueryType(), schema.getMutationType()].flatMap((type) =>
        Object.keys(type?.getFields() ?? {}),
      );
    // A role may name custom mutations, which a read-only schema leaves out.
    if (this.engine.model.readOnly) return;
    const { query, mutation } = this.#stage.meanings;
    const grantable = () =>
      rootFields(this).filter((name) => ((query.get(name) ?? mutation.get(name))?.kind ?? "call") === "call");
    for (const { name, fields } of this.engine.model.roles?.values() ?? []) {
      const path = `roles.${name}.${fieldsKey}`;
      checkPatterns(path, fields, "custom field or function", grantable);
      const lost = fields.find(
        (field) => !field.includes("*") && !rootFields(this.forRoles([name])).includes(field),
      );
      if (lost)
        throw new ConfigError({ path, message: `${lost} takes or gives a type that this role may not use.` });
    }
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
    let api: Api;
    let operation: Operation;
    let variables: Variables;
    let fields: RootField[];
    try {
      api = this.forCaller(caller);
      const document = api.documents.parse(query);
      if (api.documents.validate(document).length > 0) return undefined;
      operation = api.documents.operation(document, operationName);
      variables = operation.coerce(sent ?? {});
      fields = operation.rootFields(variables);
    } catch {
      return undefined;
    }
    if (operation.live || !fields.every((field) => field.prepare)) return undefined;
    operation.announce(caller);
    return (operation.writes ? answerMutation : answerQuery)(
      api.engine,
      caller.visit?.log ?? this.log,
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
      const { documents, executor } = this.forCaller(caller);
      const document = documents.parse(query);
      errors = documents.validate(document);
      if (errors.length === 0)
        return await executor.execute(documents.operation(document, operationName), variables ?? {}, caller);
    } catch (error) {
      errors = [error];
    }
    const shown = errors.map((error) => presentError(error, caller.visit?.log ?? this.log));
    for (const { extensions } of shown) delete (extensions as Record<string, unknown>).http;
    return { errors: shown };
  }
}
