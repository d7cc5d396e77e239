import { type ExecutionResult, type FormattedExecutionResult, GraphQLError } from "graphql";
import type { ClientAccount } from "../../core/client-account.js";
import { parseJson, stringifyJson } from "../../core/json.js";
import type { Log } from "../../core/log.js";
import { presentError } from "../../graphql/errors.js";
import { type Delivery, encodeResult, type ResultStream } from "../../live/mailbox.js";
import { largeRequests } from "../http/large-requests.js";

// A result of up to this size is parsed at once. A larger one waits until there is heap for it.
const smallResultBytes = 2 ** 10;
const heapPerByte = 10;

/** What plugins last made of each result. Subscribers for whom they make the same bytes share them. */
const lastEncoded = new WeakMap<Delivery, Buffer>();

/**
 * One subscription's results as the async iterator that Yoga's plugins expect. A plugin may modify a result,
 * so each subscriber gets its own parsed copy, and only as many copies exist at once as fit in the heap.
 */
export class PluginResults implements AsyncIterableIterator<ExecutionResult> {
  /** The result that the plugins are working on. */
  #current?: Delivery;
  #heapBytes = 0;
  #closed = false;

  constructor(
    readonly source: ResultStream,
    private readonly account: ClientAccount,
  ) {}

  [Symbol.asyncIterator](): this {
    return this;
  }

  async next(): Promise<IteratorResult<ExecutionResult>> {
    this.#releaseCurrent();
    const delivery = await this.source.next();
    if (delivery && delivery.body.length > smallResultBytes) {
      const weight = delivery.body.length * heapPerByte;
      await largeRequests.acquire(weight);
      this.#heapBytes += weight;
    }
    if (!delivery || this.#closed) return this.return();
    this.#current = delivery;
    const { data, errors } = parseJson(String(delivery.body)) as FormattedExecutionResult;
    const own = errors?.map(
      ({ message, path, extensions }) => new GraphQLError(message, { path, extensions }),
    );
    return { done: false, value: { ...(own && { errors: own }), data } };
  }

  async return(): Promise<IteratorResult<ExecutionResult>> {
    this.#close();
    return { done: true, value: undefined };
  }

  /** Adapts the iterator back to a result stream, after plugins may have changed its results. */
  streamOf(results: AsyncIterable<ExecutionResult>, log: Log): ResultStream {
    const { source, account } = this;
    const iterator = results[Symbol.asyncIterator]();
    let ended = false;
    let closed = false;
    let sending: Buffer | undefined;
    source.onEnd(() => {
      ended = true;
    });
    const hold = (body?: Buffer) => {
      if (sending) account.release(sending);
      sending = body;
      if (body) account.hold(body);
    };
    const close = () => {
      hold(undefined);
      if (closed) return;
      closed = true;
      this.#close();
      Promise.resolve(iterator.return?.()).catch((error) => presentError(error, log));
    };
    // Each result is taken by a call of its own, so that a skipped one can be garbage-collected.
    const take = async (): Promise<Delivery | "skipped" | undefined> => {
      const step = closed ? undefined : await iterator.next();
      if (!step || step.done || closed) return void close();
      const errors = step.value.errors?.map((error) => presentError(error, log));
      const body = this.#encode({ ...step.value, errors });
      if (!errors && !account.hasRoomFor(body)) return "skipped";
      hold(body);
      return { body, final: ended && !!errors };
    };
    return {
      onEnd: (listener) => source.onEnd(listener),
      redeliver: () => source.redeliver(),
      close,
      async next() {
        hold(undefined);
        try {
          for (;;) {
            const taken = await take();
            if (taken !== "skipped") return taken;
            source.redeliver();
          }
        } catch (error) {
          close();
          const failure = { errors: [presentError(error, log)], data: null };
          return { body: encodeResult(stringifyJson(failure)), final: true };
        }
      },
    };
  }

  #encode(result: ExecutionResult): Buffer {
    const original = this.#current;
    const body = encodeResult(stringifyJson(result));
    this.#releaseCurrent();
    if (!original) return body;
    const shared = [original.body, lastEncoded.get(original)].find((known) => known?.equals(body));
    if (!shared) lastEncoded.set(original, body);
    return shared ?? body;
  }

  #releaseCurrent(): void {
    const bytes = this.#heapBytes;
    this.#current = undefined;
    this.#heapBytes = 0;
    if (bytes > 0) largeRequests.release(bytes);
  }

  #close(): void {
    this.#closed = true;
    this.#releaseCurrent();
    this.source.close();
  }
}
