import {
  type DocumentNode,
  GraphQLError,
  getOperationAST,
  type OperationDefinitionNode,
  parse,
  validate,
} from "graphql";
import type { Limits } from "../config/schema.js";
import { remember } from "../core/collections.js";
import { CacheBudget, type Ticket } from "./cache-budget.js";
import { isStackOverflow, nameArgument, tooDeep } from "./errors.js";
import { introspectsTooMuch } from "./introspection-limit.js";
import { bytesPerDocumentCharacter, Operation, type Stage } from "./operation.js";
import { checkDocument, checkText, overLimit, tooManyTokens } from "./request-size.js";

const budget = new CacheBudget(32 * 2 ** 20);
// Each problem costs a walk of the document, to name its argument and find its line.
const largeDocumentLength = 20_000;

/** Parses and validates each document once, for the fast path and for Yoga alike. */
export class Documents {
  readonly #parsed = new Map<string, { document: DocumentNode; ticket: Ticket }>();
  readonly #problems = new WeakMap<DocumentNode, readonly GraphQLError[]>();
  readonly #operations = new WeakMap<OperationDefinitionNode, Operation>();

  constructor(private readonly stage: Stage) {}

  parse(text: string): DocumentNode {
    const known = this.#parsed.get(text);
    if (known) {
      budget.touch(known.ticket);
      return known.document;
    }
    const document = withinStack(() => parseQuietly(text, this.stage.engine.model.limits));
    const bytes = 1024 + text.length * bytesPerDocumentCharacter;
    if (bytes > budget.mostBytes) return document;
    const holder = { clear: () => void this.#parsed.delete(text) };
    const entry = { document, holder, ticket: new WeakRef(holder) };
    this.#parsed.set(text, entry);
    budget.weigh(entry.ticket, bytes);
    return document;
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

function parseQuietly(text: string, limits: Limits): DocumentNode {
  checkText(text, limits);
  let document: DocumentNode;
  try {
    document = parse(text, { maxTokens: limits.maxTokens });
  } catch (error) {
    if (!(error instanceof GraphQLError)) throw error;
    if (error.message.endsWith("tokens. Parsing aborted.")) throw tooManyTokens(limits);
    // A syntax error quotes the token that it met, which may be a password.
    error.message = error.message.replace(/ (String|BlockString|Int|Float) ".*"\.$/s, " $1.").slice(0, 2000);
    throw error;
  }
  checkDocument(document, limits);
  return document;
}

function withinStack<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw isStackOverflow(error) ? new GraphQLError("", { originalError: tooDeep() }) : error;
  }
}
