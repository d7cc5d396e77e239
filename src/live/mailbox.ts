/** One message for a client. */
export interface Delivery {
  /** A GraphQL response, as JSON. */
  body: string;
  /** The body holds an error that ends the subscription. */
  final?: boolean;
}

/**
 * A subscription's results, as a transport reads them. The transport asks for the next result only when it
 * can send one.
 */
export interface ResultStream {
  /** Resolves to the next message, or to undefined when the stream has ended. It never rejects. */
  next(): Promise<Delivery | undefined>;
  /** Calls back once the stream has ended, though its last message may not have been taken. */
  onEnd(listener: () => void): void;
  close(): void;
}

/**
 * A stream that buffers one result. A newer result replaces it, so a slow client gets the latest and memory
 * stays bounded.
 */
export class Mailbox implements ResultStream {
  ended = false;
  #held?: Delivery;
  #reader?: (delivery: Delivery | undefined) => void;
  #listeners: (() => void)[] = [];

  /**
   * `start` is called when the first result is asked for, so a stream that nobody reads starts no
   * subscription.
   */
  constructor(private start?: () => void) {}

  next(): Promise<Delivery | undefined> {
    const { start } = this;
    this.start = undefined;
    if (!this.ended) start?.();
    const held = this.#held;
    this.#held = undefined;
    if (held || this.ended) return Promise.resolve(held);
    return new Promise((resolve) => {
      this.#reader = resolve;
    });
  }

  put(delivery: Delivery): void {
    if (this.ended) return;
    this.#hand(delivery);
    if (delivery.final) this.#end();
  }

  onEnd(listener: () => void): void {
    if (this.ended) listener();
    else this.#listeners.push(listener);
  }

  close(): void {
    this.#hand(undefined);
    this.#end();
  }

  #hand(delivery: Delivery | undefined): void {
    const reader = this.#reader;
    this.#reader = undefined;
    if (reader) reader(delivery);
    else this.#held = delivery;
  }

  #end(): void {
    this.ended = true;
    for (const listener of this.#listeners.splice(0)) listener();
  }
}
