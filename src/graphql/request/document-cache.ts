import {
  type DocumentNode,
  GraphQLError,
  getOperationAST,
  type OperationDefinitionNode,
  validate,
} from "graphql";
import { getOrCreate } from "../../core/collections.js";
import { limitHeapGrowth } from "../../core/heap.js";
import type { Variables } from "../../plan/variants.js";
import { CacheBudget, type CacheEntryRef } from "../cache-budget.js";
import { isStackOverflow, nameArgument, tooDeep } from "../errors.js";
import { CacheAdmission } from "./cache-admission.js";
import { introspectsTooMuch } from "./introspection-limit.js";
import { bytesPerDocumentCharacter, Operation, type PlanningContext } from "./operation.js";
import { parseDocument } from "./parse.js";
import { withProblems } from "./problems.js";
import { checkDocument, overLimit } from "./size-limits.js";

const budget = new CacheBudget(32 * 2 ** 20);
// Most new documents are never sent again. A document stays in this small probation cache until its second
// use, so one-off documents neither fill memory nor evict the repeated ones.
const probation = new CacheBudget(2 * 2 ** 20);
const admission = new CacheAdmission();
const manyOneOffDocuments = 500;
let oneOffDocuments = 0;
// Each validation error costs a walk of the document, to find its argument and line. A document longer than
// this reports only its first error.
const largeDocumentLength = 20_000;

/** Parses and validates each document once, for the fast path and for Yoga alike. */
export class DocumentCache {
  readonly #parsed = new Map<string, { document: DocumentNode; ref: CacheEntryRef; onProbation: boolean }>();
  readonly #problems = new WeakMap<DocumentNode, readonly GraphQLError[]>();
  readonly #operations = new WeakMap<OperationDefinitionNode, Operation>();
  #latest?: { text: string; outcome: DocumentNode | Error };

  constructor(private readonly planning: PlanningContext) {}

  parse(text: string): DocumentNode {
    const known = this.#parsed.get(text);
    if (known && !known.onProbation) {
      budget.touch(known.ref);
      return known.document;
    }
    const bytes = 1024 + text.length * bytesPerDocumentCharacter;
    if (bytes > budget.maxBytes) return this.#parseLarge(text);
    if (known) probation.clear(known.ref);
    const document = known?.document ?? this.#parseAnew(text);
    const onProbation = !known && bytes < probation.maxBytes / 4 && !admission.seenBefore(text);
    oneOffDocuments += onProbation ? 1 : known ? -1 : 0;
    if (oneOffDocuments === manyOneOffDocuments) limitHeapGrowth();
    const holder = { clear: () => void this.#parsed.delete(text) };
    const entry = { document, holder, onProbation, ref: new WeakRef(holder) };
    this.#parsed.set(text, entry);
    (onProbation ? probation : budget).setSize(entry.ref, bytes);
    return document;
  }

  #parseAnew(text: string): DocumentNode {
    const { model } = this.planning.engine;
    return withinStack(() => {
      const document = parseDocument(text, model.limits);
      checkDocument(document, model);
      return document;
    });
  }

  /**
   * Parses a document that is too large to cache. The outcome is kept until the event loop's next turn,
   * because Yoga parses again any request that the fast path declines.
   */
  #parseLarge(text: string): DocumentNode {
    if (this.#latest?.text !== text) {
      setImmediate(() => {
        this.#latest = undefined;
      });
      try {
        this.#latest = { text, outcome: this.#parseAnew(text) };
      } catch (error) {
        this.#latest = { text, outcome: error as Error };
      }
    }
    if (this.#latest.outcome instanceof Error) throw this.#latest.outcome;
    return this.#latest.outcome;
  }

  validate(document: DocumentNode): readonly GraphQLError[] {
    return getOrCreate(this.#problems, document, () => withinStack(() => this.#findProblems(document)));
  }

  #findProblems(document: DocumentNode): GraphQLError[] {
    const maxErrors = (document.loc?.end ?? 0) > largeDocumentLength ? 1 : undefined;
    const check = () =>
      validate(this.planning.schema, document, undefined, { maxErrors }).slice(0, maxErrors);
    let found = check();
    // The lazy schema can list its type names only after a search for an unknown type, so a second validation
    // is needed to get "Did you mean".
    if (found.some(({ message }) => message.startsWith("Unknown type"))) found = check();
    const problems = found.map((error) => nameArgument(error, document));
    // graphql-js gives up on a document whose repeated fields are too many to compare.
    if (problems[0]?.message === "Validation aborted.")
      return [overLimit("The document repeats fields or fragments too often to be checked.")];
    return problems.length === 0 && introspectsTooMuch(document)
      ? [overLimit("The document asks for too much of the schema at once.")]
      : problems;
  }

  /** Adds a mutation's problems to the error with which its document or its variables were refused. */
  withProblems(
    error: GraphQLError,
    document: DocumentNode,
    request: { operationName?: string | null; variables?: Variables | null; fromServerCode?: boolean },
  ): GraphQLError {
    const definition = getOperationAST(document, request.operationName || undefined);
    if (!definition) return error;
    const variables = request.variables ?? {};
    const { fromServerCode } = request;
    return withProblems(error, this.planning, { document, definition, variables, fromServerCode });
  }

  /**
   * Selects an operation of a valid document by name. The result is cached, and holds the operation's plans.
   */
  operation(document: DocumentNode, name: string | null | undefined): Operation {
    const definition = getOperationAST(document, name || undefined);
    const http = { spec: true, status: 400 };
    if (!definition) {
      const message = name
        ? `The document has no operation named ${JSON.stringify(name)}.`
        : "The document has several operations, so operationName must name one.";
      throw new GraphQLError(message, { extensions: { http } });
    }
    if (!this.planning.schema.getRootType(definition.operation)) {
      throw new GraphQLError(`This API has no ${definition.operation}s.`, {
        nodes: definition,
        extensions: { http },
      });
    }
    return getOrCreate(
      this.#operations,
      definition,
      () => new Operation(this.planning, document, definition),
    );
  }
}

function withinStack<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw isStackOverflow(error) ? new GraphQLError("", { originalError: tooDeep() }) : error;
  }
}
