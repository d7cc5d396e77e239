import type { Duplex } from "node:stream";
import type { WebSocket } from "ws";
import type { ClientAccount } from "../../core/client-account.js";
import { smallBytes } from "../../core/memory.js";
import { Semaphore } from "../../core/semaphore.js";
import { chunksOf } from "../http/chunks.js";

/** Sends a WebSocket's messages in order, as fast as the client reads them, and counts them in its account. */
export class MessageWriter {
  /** How many messages are waiting or being written. */
  unsent = 0;
  /** The fragments of two messages must not be interleaved. */
  readonly #turn = new Semaphore(1);

  constructor(
    private readonly socket: WebSocket,
    private readonly account: ClientAccount,
  ) {}

  /** Resolves when the operating system has accepted the whole message, or the socket has closed. */
  async send(payload: Buffer, prefix?: string, suffix?: string): Promise<void> {
    this.unsent++;
    this.account.hold(payload);
    try {
      await this.#turn.run(() => this.#write(chunksOf(payload, prefix, suffix)));
    } finally {
      this.account.release(payload);
      this.unsent--;
    }
  }

  async #write(chunks: Buffer[]): Promise<void> {
    const { socket } = this;
    for (const chunk of chunks) {
      if (socket.readyState !== socket.OPEN || this.account.closed) return;
      const options = { binary: false, fin: chunk === chunks.at(-1) };
      const written = new Promise((resolve) => socket.send(chunk, options, resolve));
      const progressed = socket.bufferedAmount > 0 ? this.account.expectProgress() : undefined;
      await written;
      progressed?.();
    }
  }
}

/** A client's ping or pong has a header of two bytes and a mask of four. */
const controlFrameBytes = 6;

/** Counts the part of a message that has arrived, which ws buffers until the message is whole. */
export function countPartialMessages(socket: WebSocket, stream: Duplex, account: ClientAccount): void {
  let bytes = 0;
  let refusedBytes = 0;
  let progressed: (() => void) | undefined;
  function count(change: number): void {
    bytes += change;
    progressed?.();
    progressed = bytes > smallBytes ? account.expectProgress() : undefined;
  }
  function consumed(length: number): void {
    const counted = Math.min(length, bytes);
    account.unreserve(counted);
    count(-counted);
  }
  // This must run before ws parses the chunk. A small message is let through even when memory is short.
  stream.prependListener("data", ({ length }: Buffer) => {
    if (account.reserve(length)) count(length);
    else refusedBytes += length;
    if (refusedBytes > smallBytes) account.shed();
  });
  socket.on("message", () => {
    refusedBytes = 0;
    consumed(bytes);
  });
  for (const event of ["ping", "pong"])
    socket.on(event, ({ length }: Buffer) => consumed(controlFrameBytes + length));
}
