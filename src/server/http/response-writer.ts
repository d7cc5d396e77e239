import type { ServerResponse } from "node:http";
import type { ClientAccount } from "../../core/client-account.js";
import { chunksOf } from "./chunks.js";
import { accountOf } from "./connection.js";

/** Writes a response's body as fast as the client reads it, and counts what is unsent in the client's account. */
export class ResponseWriter {
  isWriting = false;
  readonly #account: ClientAccount;
  #resume?: () => void;

  constructor(private readonly response: ServerResponse) {
    this.#account = accountOf(response);
    // Compression middleware drops the callback of `write`, but it does emit "drain".
    response.on("drain", () => this.#resume?.());
    response.on("close", () => this.#resume?.());
  }

  /** Resolves when the response can take more, or the client has gone. Calls must not overlap. */
  async write(payload: Buffer, prefix?: string, suffix?: string): Promise<void> {
    this.isWriting = true;
    this.#account.hold(payload);
    try {
      for (const chunk of chunksOf(payload, prefix, suffix)) {
        if (this.response.destroyed || this.#account.closed) return;
        if (!this.response.write(chunk)) await this.#drained();
      }
    } finally {
      this.#account.release(payload);
      this.isWriting = false;
    }
  }

  async #drained(): Promise<void> {
    const progressed = this.#account.expectProgress();
    await new Promise<void>((resolve) => {
      this.#resume = resolve;
    });
    progressed();
  }
}

/** The most that `endResponse` should be given. A client has to take all of it to show that it is reading. */
export const maxEndBytes = 2 ** 18;

/**
 * Ends a response with its last bytes, or with ASCII text. The operating system usually takes them at once, and
 * they are then never counted.
 */
export function endResponse(response: ServerResponse, last: Buffer | string = ""): void {
  response.end(last, "latin1");
  if (!response.writableLength || !response.socket || response.destroyed) return;
  const account = accountOf(response);
  const payload = { length: last.length };
  account.hold(payload);
  const progressed = account.expectProgress();
  response.once("close", () => {
    progressed();
    account.release(payload);
  });
}
