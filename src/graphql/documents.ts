import {
  type DocumentNode,
  GraphQLError,
  getOperationAST,
  type OperationDefinitionNode,
  validate,
} from "graphql";
import { remember } from "../core/collections.js";
import { restrainHeap } from "../core/heap.js";
import { CacheBudget, type Ticket } from "./cache-budget.js";
import { isStackOverflow, nameArgument, tooDeep } from "./errors.js";
import { introspectsTooMuch } from "./introspection-limit.js";
import { bytesPerDocumentCharacter, Operation, type Stage } from "./operation.js";
import { parseDocument } from "./parse.js";
import { checkDocument, overLimit } from "./request-size.js";
import { Sightings } from "./sightings.js";

const budget = new CacheBudget(32 * 2 ** 20);
// Most documents that come once never come again. Kept apart, they neither fill memory nor push out those that do.
const newcomers = new CacheBudget(2 * 2 ** 20);
const sightings = new Sightings();
const manyNewcomers = 500;
let neverRepeated = 0;
// Each problem costs a walk of the document, to name its argument and find its line.
const largeDocumentLength = 20_000;

/** Parses and validates each document once, for the fast path and for Yoga alike. */
export class Documents {
  readonly #parsed = new Map<string, { document: DocumentNode; ticket: Ticket; isNew: boolean }>();
  readonly #problems = new WeakMap<DocumentNode, readonly GraphQLError[]>();
  readonly #operations = new WeakMap<OperationDefinitionNode, Operation>();
  #latest?: { text: string; outcome: DocumentNode | Error };

  constructor(private readonly stage: Stage) {}

  parse(text: string): DocumentNode {
    const known = this.#parsed.get(text);
    if (known && !known.isNew) {
      budget.touch(known.ticket);
      return known.document;
    }
    const bytes = 1024 + text.length * bytesPerDocumentCharacter;
    if (bytes > budget.mostBytes) return this.#parseLarge(text);
    if (known) newcomers.clear(known.ticket);
    const document = known?.document ?? this.#parseAnew(text);
    const isNew = !known && bytes < newcomers.mostBytes / 4 && !sightings.note(text);
    neverRepeated += isNew ? 1 : known ? -1 : 0;
    if (neverRepeated === manyNewcomers) restrainHeap();
    const holder = { clear: () => void this.#parsed.delete(text) };
    const entry = { document, holder, isNew, ticket: new WeakRef(holder) };
    this.#parsed.set(text, entry);
    (isNew ? newcomers : budget).weigh(entry.ticket, bytes);
    return document;
  }

  #parseAnew(text: string): DocumentNode {
    const { model } = this.stage.engine;
    return withinStack(() => {
      const document = parseDocument(text, model.limits);
      checkDocument(document, model);
      return document;
    });
  }

  /** One that is too large to keep is still remembered for a moment, since Yoga asks again for what the fast path left. */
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
    return remember(this.#problems, document, () => withinStack(() => this.#findProblems(document)));
  }

  #findProblems(document: DocumentNode): GraphQLError[] {
    const maxErrors = (document.loc?.end ?? 0) > largeDocumentLength ? 1 : undefined;
    const check = () => validate(this.stage.schema, document, undefined, { maxErrors }).slice(0, maxErrors);
    let found = check();
    // The schema lists its type names, for a suggestion, only after it has searched for an unknown one.
    if (found.some(({ message }) => message.startsWith("Unknown type"))) found = check();
    const problems = found.map((error) => nameArgument(error, document));
    // graphql-js gives up on a document whose repeated fields are too many to compare.
    if (problems[0]?.message === "Validation aborted.")
      return [overLimit("The document repeats fields or fragments too often to be checked.")];
    return problems.length === 0 && introspectsTooMuch(document)
      ? [overLimit("The document asks for too much of the schema at once.")]
      : problems;
  }

  /** An operation of a valid document. */
  operation(document: DocumentNode, name: string | null | undefined): Operation {
    const definition = getOperationAST(document, name);
    const http = { spec: true, status: 400 };
    if (!definition) {
      const message = name
        ? `The document has no operation named ${JSON.stringify(name)}.`
        : "The document has several operations, so operationName must name one.";
      throw new GraphQLError(message, { extensions: { http } });
    }
    if (!this.stage.schema.getRootType(definition.operation)) {
      throw new GraphQLError(`This API has no ${definition.operation}s.`, {
        nodes: definition,
        extensions: { http },
      });
    }
    return remember(this.#operations, definition, () => new Operation(this.stage, document, definition));
  }
}

function withinStack<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw isStackOverflow(error) ? new GraphQLError("", { originalError: tooDeep() }) : error;
  }
}
