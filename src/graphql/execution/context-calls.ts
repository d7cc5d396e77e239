/** A promise that records whether anyone has awaited it or attached a handler. */
class ObservedPromise<T> extends Promise<T> {
  observed = false;

  static override get [Symbol.species]() {
    return Promise;
  }

  // biome-ignore lint/suspicious/noThenProperty: it is a promise, and `await` comes through here
  override then<A = T, B = never>(
    ...handlers: Parameters<typeof Promise.prototype.then<A, B>>
  ): Promise<A | B> {
    this.observed = true;
    return super.then(...handlers);
  }
}

/**
 * Tracks the calls that one hook or custom operation makes through its context, including those it forgets to
 * await.
 */
export class ContextCalls {
  readonly #made: { promise: ObservedPromise<unknown>; failure: Promise<{ error: unknown } | undefined> }[] =
    [];
  #open = true;

  start<T>(call: () => Promise<T>): Promise<T> {
    const promise = new ObservedPromise<T>((resolve) => {
      if (!this.#open) throw new Error("This context was used after its hook or operation had ended.");
      resolve(call());
    });
    // This handler also keeps a forgotten `await` from ending the process with an unhandled rejection.
    const failure = promise.then(
      () => undefined,
      (error: unknown) => ({ error }),
    );
    promise.observed = false;
    this.#made.push({ promise, failure });
    return promise;
  }

  /**
   * Waits for every call, so that none overlaps the transaction's next statement. Returns the first failure
   * that nobody awaited.
   */
  async close(): Promise<{ error: unknown } | undefined> {
    let unhandled: { error: unknown } | undefined;
    for (const { promise, failure } of this.#made) {
      const outcome = await failure;
      if (!promise.observed) unhandled ??= outcome;
    }
    this.#open = false;
    return unhandled;
  }
}
