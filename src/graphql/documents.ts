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
import { isStackOverflow, nameArgument, tooDeep } from "./errors.js";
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
    return remember<string, DocumentNode>(this.#parsed, text, () => withinStack(() => parse(text)));
  }

  validate(document: DocumentNode): readonly GraphQLError[] {
    return remember(this.#problems, document, () =>
      withinStack(() => validate(this.stage.schema, document)).map((error) => nameArgument(error, document)),
    );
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
