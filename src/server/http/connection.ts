import type { IncomingMessage, ServerResponse } from "node:http";
import { Socket } from "node:net";
import type { Writable } from "node:stream";
import { ClientAccount } from "../../core/client-account.js";
import { clientMemory } from "../../core/memory.js";

const accounts = new WeakMap<Writable, ClientAccount>();

/** The account of a socket. It is opened on first use, and closes with the socket. */
export function accountOfSocket(socket: Writable): ClientAccount {
  const known = accounts.get(socket);
  if (known) return known;
  const account = new ClientAccount(() => socket.destroy());
  accounts.set(socket, account);
  if (socket.destroyed) account.close();
  else socket.once("close", () => account.close());
  return account;
}

/** Serverless adapters imitate `node:http` without a real socket. */
export const hasSocket = (response: ServerResponse) => response.req?.socket instanceof Socket;

/** The account of a response's connection. Where there is no socket, the response stands in for it. */
export function accountOf(response: ServerResponse): ClientAccount {
  return accountOfSocket(hasSocket(response) ? response.req.socket : response);
}

/** Whether a request was pipelined behind another whose response has not been sent yet. */
export function isPipelined({ socket }: IncomingMessage, response: ServerResponse): boolean {
  return response.socket === null && !!(socket as { server?: unknown } | undefined)?.server;
}

// These estimate the heap that Node's objects for a waiting request take.
const bytesPerRequest = 4096;
const bytesPerHeader = 64;
// Node stops reading a socket when about this much of a body is unread.
const maxUnreadBodyBytes = 2 ** 17;

function weightOf({ url = "", rawHeaders, headers }: IncomingMessage): number {
  const bodyBytes = headers["transfer-encoding"]
    ? maxUnreadBodyBytes
    : Number(headers["content-length"] ?? 0);
  const headBytes = rawHeaders.reduce((sum, text) => sum + bytesPerHeader + 2 * text.length, url.length);
  return bytesPerRequest + headBytes + Math.min(bodyBytes, maxUnreadBodyBytes);
}

const pipelinedBytes = new WeakMap<ClientAccount, number>();
let allPipelinedBytes = 0;
/** For each connection that is sending an event stream, what to call when a request waits behind it. */
const onBlocked = new WeakMap<ClientAccount, () => void>();

/**
 * Treats a client as stalled while it has requests waiting behind this event stream, which may never end. They
 * would keep their memory, and their unread bodies would keep Node from noticing that the client has left.
 */
export function watchForBlockedRequests(response: ServerResponse): void {
  const account = accountOf(response);
  let progressed: (() => void) | undefined;
  const blocked = () => {
    progressed ??= account.expectProgress();
  };
  if (pipelinedBytes.get(account)) blocked();
  onBlocked.set(account, blocked);
  response.once("close", () => {
    if (onBlocked.get(account) === blocked) onBlocked.delete(account);
    progressed?.();
  });
}

/**
 * Calls `serve` when the responses before this one have been sent, or never if the client leaves first. A
 * connection thus has one answer in memory at a time, and no work starts for a queued response, to which Node
 * never emits "close".
 *
 * Node keeps parsing requests meanwhile and cannot be told to stop, so a client that sends too many is shed.
 * One connection's may take a sixteenth of the memory. Once all of them together take a quarter, a connection
 * may have only a few.
 */
export function awaitTurn(request: IncomingMessage, response: ServerResponse, serve: () => void): void {
  const account = accountOf(response);
  const weight = weightOf(request);
  const { maxBytes } = clientMemory;
  const allowedBytes = allPipelinedBytes > maxBytes / 4 ? 8 * bytesPerRequest : maxBytes / 16;
  if ((pipelinedBytes.get(account) ?? 0) + weight > allowedBytes || !account.reserve(weight)) {
    account.shed();
    return;
  }
  const count = (bytes: number) => {
    pipelinedBytes.set(account, (pipelinedBytes.get(account) ?? 0) + bytes);
    allPipelinedBytes += bytes;
  };
  count(weight);
  onBlocked.get(account)?.();
  const stopListening = account.onClose(() => count(-weight));
  response.once("socket", () => {
    if (account.closed || request.socket.destroyed) return;
    stopListening();
    count(-weight);
    account.unreserve(weight);
    serve();
  });
}
