import {
  type DocumentNode,
  GraphQLError,
  getOperationAST,
  type OperationDefinitionNode,
  parse,
  validate,
} from "graphql";
import { LRUCache } from "lru-cache";
import { remember } from "../core/collections.js";
import { RequestError } from "../core/errors.js";
import { isStackOverflow, nameArgument, tooDeep } from "./errors.js";
import { introspectsTooMuch } from "./introspection-limit.js";
import { bytesPerDocumentCharacter, Operation, type Stage } from "./operation.js";

const mostBytes = 32 * 2 ** 20;

/** Parses and validates each document once, for the fast path and for Yoga alike. */
export class Documents {
  readonly #parsed = new LRUCache<string, DocumentNode>({
    maxSize: mostBytes,
    sizeCalculation: (_, text) => 1024 + text.length * bytesPerDocumentCharacter,
  });
  readonly #problems = new WeakMap<DocumentNode, readonly GraphQLError[]>();
  readonly #operations = new WeakMap<OperationDefinitionNode, Operation>();

  constructor(private readonly stage: Stage) {}

  parse(text: string): DocumentNode {
    return remember<string, DocumentNode>(this.#parsed, text, () => withinStack(() => parseQuietly(text)));
  }

  validate(document: DocumentNode): readonly GraphQLError[] {
    return remember(this.#problems, document, () => withinStack(() => this.#findProblems(document)));
  }

  #findProblems(document: DocumentNode): GraphQLError[] {
    const problems = validate(this.stage.schema, document).map((error) => nameArgument(error, document));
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

const overLimit = (message: string) =>
  new GraphQLError(message, { originalError: new RequestError("LIMIT_EXCEEDED", { message }) });

/** A syntax error quotes the token that it met, which may be a password. */
function parseQuietly(text: string): DocumentNode {
  try {
    return parse(text);
  } catch (error) {
    if (error instanceof GraphQLError)
      error.message = error.message.replace(/ (String|BlockString|Int|Float) ".*"\.$/s, " $1.");
    throw error;
  }
}

function withinStack<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw isStackOverflow(error) ? new GraphQLError("", { originalError: tooDeep() }) : error;
  }
}
