import { CloseCode, type Message, MessageType, validateMessage } from "graphql-ws";
import type { WebSocket } from "ws";
import type { ClientAccount } from "../../core/client-account.js";
import { isRecord, parseJson, stringifyJson } from "../../core/json.js";
import { overloaded } from "../../core/memory.js";
import { hangUp, type RequestState } from "../../core/request-state.js";
import { Semaphore } from "../../core/semaphore.js";
import { presentError } from "../../graphql/errors.js";
import type { Delivery, ResultStream } from "../../live/mailbox.js";
import { MessageWriter } from "./websocket-transport.js";

// This file implements the graphql-transport-ws protocol. The server in the graphql-ws package uses
// `JSON.parse` and `JSON.stringify`, which round large numbers, so only its message validation is used.

/** What the protocol needs from the gateway. Each call acts for the HTTP request that opened the socket. */
export interface SocketHandler {
  /**
   * Authenticates with the parameters of `connection_init`. If they are refused, it returns the close code
   * and reason.
   */
  initialize(parameters: Record<string, unknown>): Promise<{ code: number; reason: string } | undefined>;
  /** Runs one operation, given as the JSON body of a POST. */
  serve(body: string, operation: ActiveOperation): Promise<{ answer: Delivery } | { stream: ResultStream }>;
  /** Returns an error message if a WebSocket message exceeds the JSON depth or value limit. */
  measure(message: Buffer): string | undefined;
  report(error: unknown): void;
}

/** One operation of a socket. */
export interface ActiveOperation {
  /** Set only while the handler runs the operation, so that the client can cancel it. */
  requestState?: RequestState;
  stream?: ResultStream;
}

const initTimeoutMs = 10_000;
const heartbeatMs = 30_000;
const closeWithinMs = 2000;
const goingAway = 1001;
export const tryAgainLater = 1013;
/** With this many messages unanswered, the socket is paused until some have been answered. */
const maxConcurrentMessages = 32;

/** A waiting message of up to 2 KiB is not counted, so that it is never refused. The pause bounds their number. */
const countedBytes = (length: number) => (length > 2 ** 11 ? length : 0);

/** One client's socket. */
export class SocketConnection {
  readonly #operations = new Map<string, ActiveOperation>();
  readonly #semaphore = new Semaphore(maxConcurrentMessages);
  readonly #writer: MessageWriter;
  #state: "new" | "initializing" | "open" | "closing" = "new";
  #unanswered = 0;
  #unauthenticated = false;

  constructor(
    private readonly socket: WebSocket,
    private readonly handler: SocketHandler,
    private readonly account: ClientAccount,
  ) {
    this.#writer = new MessageWriter(socket, account);
    const late = setTimeout(() => {
      if (this.#state === "new")
        this.#close(CloseCode.ConnectionInitialisationTimeout, "Connection initialisation timeout");
    }, initTimeoutMs);
    let alive = true;
    const heartbeat = setInterval(() => {
      // A paused socket's pong is not read. If such a client stops reading, its account disconnects it.
      if (alive || socket.isPaused) socket.ping();
      else socket.terminate();
      alive = false;
    }, heartbeatMs);
    socket.on("pong", () => {
      alive = true;
    });
    socket.on("ping", (data) =>
      this.#enqueue(async () => {
        const progressed = account.expectProgress();
        await new Promise((done) => socket.pong(data, false, done));
        progressed();
      }),
    );
    socket.on("message", (data) => this.#receive(data as Buffer));
    // ws has already closed the socket with a fitting code. The listener only keeps the error from crashing
    // the process.
    socket.on("error", () => {});
    account.onClose(() => {
      clearTimeout(late);
      clearInterval(heartbeat);
      for (const operation of this.#operations.values()) abandon(operation);
      this.#stop();
    });
  }

  /**
   * Answers the operations in progress, then closes with code 1001, on which clients reconnect and subscribe
   * again.
   */
  drain(): void {
    this.#stop();
    this.#closeIfDone();
  }

  #stop(): void {
    this.#state = "closing";
    for (const { stream } of this.#operations.values()) stream?.close();
  }

  #close(code: number, reason: string): void {
    this.#stop();
    this.socket.resume();
    // The WebSocket protocol limits a close reason to 123 bytes.
    const { read } = new TextEncoder().encodeInto(reason, new Uint8Array(123));
    this.socket.close(code, reason.slice(0, read));
    setTimeout(() => this.socket.terminate(), closeWithinMs).unref();
  }

  #closeIfDone(): void {
    if (this.#unanswered > 0 || this.socket.readyState !== this.socket.OPEN) return;
    if (this.#state === "closing") this.#close(goingAway, "The server is stopping.");
    // The credentials are no longer accepted. Closing makes the client reconnect, and so send a fresh token.
    else if (this.#unauthenticated && this.#operations.size === 0 && this.#writer.unsent === 0)
      this.#close(CloseCode.Forbidden, "Forbidden");
  }

  #send(text: string): Promise<void> {
    return this.#writer.send(Buffer.from(text));
  }

  /** `reservedBytes` is the size of the message in the account, which is given back when it has been answered. */
  #enqueue(task: () => Promise<void>, reservedBytes = 0): void {
    if (++this.#unanswered >= maxConcurrentMessages) this.socket.pause();
    this.#semaphore
      .run(async () => (this.#state === "closing" ? undefined : task()))
      .catch((error) => this.#closeOnError(error))
      .finally(() => {
        this.account.unreserve(reservedBytes);
        if (--this.#unanswered < maxConcurrentMessages) this.socket.resume();
        this.#closeIfDone();
      });
  }

  #closeOnError(error: unknown): void {
    this.handler.report(error);
    this.#close(CloseCode.InternalServerError, "Internal server error");
  }

  #receive(data: Buffer): void {
    if (this.#state === "closing") return;
    const problem = this.handler.measure(data);
    const message = problem ? undefined : messageIn(String(data));
    switch (message?.type) {
      case MessageType.ConnectionInit:
        this.#initialize(message.payload ?? {}, data.length);
        break;
      case MessageType.Subscribe:
        this.#begin(message.id, stringifyJson(message.payload));
        break;
      case MessageType.Complete:
        abandon(this.#operations.get(message.id));
        this.#operations.delete(message.id);
        break;
      case MessageType.Ping:
        this.#pong(stringifyJson({ type: MessageType.Pong, payload: message.payload }));
        break;
      case MessageType.Pong:
        break;
      default:
        this.#close(CloseCode.BadRequest, problem ?? "Invalid message received");
    }
  }

  #reserveOrClose(bytes: number): boolean {
    if (bytes === 0 || this.account.reserve(bytes)) return true;
    this.#close(tryAgainLater, "The server is too busy for this message.");
    return false;
  }

  #pong(text: string): void {
    const bytes = countedBytes(text.length);
    if (this.#reserveOrClose(bytes)) this.#enqueue(() => this.#send(text), bytes);
  }

  #initialize(parameters: Record<string, unknown>, length: number): void {
    if (this.#state !== "new") {
      this.#close(CloseCode.TooManyInitialisationRequests, "Too many initialisation requests");
      return;
    }
    const bytes = countedBytes(length);
    if (!this.#reserveOrClose(bytes)) return;
    this.#state = "initializing";
    this.#enqueue(async () => {
      const rejection = await this.handler.initialize(parameters);
      if (rejection) return this.#close(rejection.code, rejection.reason);
      if (this.#state !== "initializing") return;
      this.#state = "open";
      await this.#send('{"type":"connection_ack"}');
    }, bytes);
  }

  #begin(id: string, request: string): void {
    if (this.#state !== "open") this.#close(CloseCode.Unauthorized, "Unauthorized");
    else if (id.length > 256) this.#close(CloseCode.BadRequest, "An id is at most 256 characters long");
    else if (this.#operations.has(id))
      this.#close(CloseCode.SubscriberAlreadyExists, `Subscriber for ${id} already exists`);
    else {
      const operation: ActiveOperation = {};
      this.#operations.set(id, operation);
      const bytes = countedBytes(request.length);
      if (bytes === 0 || this.account.reserve(bytes))
        this.#enqueue(() => this.#serve(id, operation, request), bytes);
      else this.#refuse(id);
    }
  }

  #refuse(id: string): void {
    const errors = stringifyJson([presentError(overloaded(), () => {})]);
    this.#enqueue(() => this.#finish(id, `"type":"error","payload":${errors}`));
  }

  async #serve(id: string, operation: ActiveOperation, request: string): Promise<void> {
    if (this.#operations.get(id) !== operation) return;
    const served = await this.handler.serve(request, operation);
    if ("stream" in served) {
      const { stream } = served;
      if (this.#operations.get(id) !== operation || this.#state === "closing") return stream.close();
      operation.stream = stream;
      return void this.#follow(id, operation, stream).catch((error) => this.#closeOnError(error));
    }
    if (this.#operations.get(id) !== operation) return;
    await this.#deliver(id, served.answer);
    if (this.#operations.get(id) === operation) await this.#finish(id, `"type":"complete"`);
  }

  async #follow(id: string, operation: ActiveOperation, stream: ResultStream): Promise<void> {
    // Each result is sent by a call of its own, so that it can be garbage-collected while the next is
    // awaited.
    const sendNext = async () => {
      const delivery = await stream.next();
      if (this.#operations.get(id) !== operation || this.#state === "closing") return false;
      await (delivery ? this.#deliver(id, delivery) : this.#finish(id, `"type":"complete"`));
      return !!delivery && !delivery.final;
    };
    while (await sendNext());
    stream.close();
    this.#closeIfDone();
  }

  #deliver(id: string, { body, final }: Delivery): Promise<void> {
    if (!final) return this.#writer.send(body, `{"id":${JSON.stringify(id)},"type":"next","payload":`, "}");
    const { errors } = parseJson(String(body)) as { errors: { extensions?: { code?: string } }[] };
    this.#unauthenticated ||= errors[0]?.extensions?.code === "UNAUTHENTICATED";
    return this.#finish(id, `"type":"error","payload":${stringifyJson(errors)}`);
  }

  #finish(id: string, members: string): Promise<void> {
    this.#operations.delete(id);
    return this.#send(`{"id":${JSON.stringify(id)},${members}}`);
  }
}

function abandon({ stream, requestState }: ActiveOperation = {}): void {
  stream?.close();
  if (requestState) hangUp(requestState);
}

function messageIn(text: string): Message | undefined {
  try {
    const value = parseJson(text);
    // A persisted operation has no `query`, which graphql-ws would reject, so an empty one is validated in
    // its place.
    const checked =
      isRecord(value) && value.type === "subscribe" && isRecord(value.payload)
        ? { ...value, payload: { ...value.payload, query: value.payload.query ?? "" } }
        : value;
    validateMessage(checked);
    return value as Message;
  } catch {
    return undefined;
  }
}
