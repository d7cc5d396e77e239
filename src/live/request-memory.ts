import type { DocumentNode } from "graphql";
import type { ClientAccount, Payload } from "../core/client-account.js";
import { getOrCreate } from "../core/collections.js";
import { jsonSize, stringifyJson } from "../core/json.js";
import { heapBytes, MemoryPool, smallBytes } from "../core/memory.js";
import { bytesPerDocumentCharacter } from "../graphql/request/operation.js";
import type { LiveRequest } from "./live-operation.js";

/**
 * The heap that open subscriptions' documents and variables take. They also count in their clients' accounts, but
 * have a limit of their own, so that they leave room for results.
 */
export const subscriptionMemory = new MemoryPool(heapBytes / 4);

// Variables are held as they were sent, coerced, as a statement's parameters and in the feed's key.
const heapPerByte = 6;
const heapPerValue = 100;
/** A document of very short tokens, such as a list of digits, takes more than its length suggests. */
const heapPerToken = 300;

/** The subscriptions that share a parsed document count it once. */
const documents = new WeakMap<DocumentNode, Payload & { holders: number }>();

function weightOfDocument({ loc }: DocumentNode): number {
  let tokens = 0;
  for (let token = loc?.startToken ?? null; token; token = token.next) tokens++;
  return Math.max((loc?.source.body.length ?? 0) * bytesPerDocumentCharacter, tokens * heapPerToken);
}

function weightOfVariables(variables: LiveRequest["variables"]): number {
  const json = Buffer.from(stringifyJson(variables));
  return json.length * heapPerByte + jsonSize(json, Number.POSITIVE_INFINITY).values * heapPerValue;
}

/**
 * Counts a subscription's request until the returned function is called, or returns undefined when there is no
 * memory for it. The second half of the pool is kept for small requests.
 */
export function holdRequest(request: LiveRequest, account: ClientAccount): (() => void) | undefined {
  const document = getOrCreate(documents, request.document, () => ({
    length: weightOfDocument(request.document),
    holders: 0,
  }));
  const variables = { length: weightOfVariables(request.variables) };
  const ownBytes = () => variables.length + (document.holders === 0 ? document.length : 0);

  const bytes = ownBytes();
  const { usedBytes, maxBytes } = subscriptionMemory;
  if (usedBytes + bytes > (bytes > smallBytes ? maxBytes / 2 : maxBytes)) return undefined;
  subscriptionMemory.usedBytes += bytes;
  document.holders++;
  account.hold(document);
  account.hold(variables);
  return () => {
    document.holders--;
    subscriptionMemory.usedBytes -= ownBytes();
    account.release(document);
    account.release(variables);
  };
}
