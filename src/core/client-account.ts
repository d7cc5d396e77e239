import { clientMemory } from "./memory.js";

export const defaultStalledMs = 60_000;

// A wait is measured in timer ticks and not by the clock, so that a blocked event loop is not blamed on clients.
const ticksUntilStalled = 60;
const ticksWhenMemoryIsShort = 5;

/** Something that several clients can share: a buffer, or an object that stands for that many bytes of heap. */
export interface Payload {
  readonly length: number;
}

/** How many accounts hold each payload. A payload counts in `clientMemory` once, however many do. */
const holders = new Map<Payload, number>();

/**
 * Every byte that the process holds for one connection: what the client has sent that is not yet answered,
 * its open subscriptions, and the payloads that it has yet to read. Closing the account gives all of it back,
 * so nothing depends on each request or subscription noticing that its client has gone.
 */
export class ClientAccount {
  /** How long the client may keep the server waiting. */
  stalledMs = defaultStalledMs;
  closed = false;
  #receivedBytes = 0;
  #payloadBytes = 0;
  // These are made on first use, because a connection with only small requests and answers never needs them.
  #payloads?: Map<Payload, number>;
  #closeListeners?: Set<() => void>;

  /** `disconnect` ends the client's connection. It is called when the client has stalled. */
  constructor(private readonly disconnect?: () => void) {}

  /** Counts bytes that the client has sent, or returns false when there is no memory for them. */
  reserve(bytes: number): boolean {
    if (this.closed) return true;
    if (!clientMemory.admits(this.#receivedBytes + this.#payloadBytes, bytes)) return false;
    this.#receivedBytes += bytes;
    clientMemory.usedBytes += bytes;
    return true;
  }

  unreserve(bytes: number): void {
    if (this.closed) return;
    this.#receivedBytes -= bytes;
    clientMemory.usedBytes -= bytes;
  }

  /**
   * Whether there is memory for a payload, given as itself or as its size. A client that is already far behind
   * gets no more from the second half of the pool, which is kept for the others.
   */
  hasRoomFor(payload: Payload | number): boolean {
    if (typeof payload !== "number") return holders.has(payload) || this.hasRoomFor(payload.length);
    const { usedBytes, maxBytes } = clientMemory;
    if (this.#payloadBytes > maxBytes / 8 && usedBytes + payload > maxBytes / 2) return false;
    return clientMemory.admits(this.#receivedBytes + this.#payloadBytes, payload);
  }

  /** Counts a payload until `release`, even when memory is short. Ask `hasRoomFor` first if it can be refused. */
  hold(payload: Payload): void {
    if (this.closed) return;
    this.#payloads ??= new Map();
    if (addTo(this.#payloads, payload, 1) > 1) return;
    this.#payloadBytes += payload.length;
    if (addTo(holders, payload, 1) === 1) clientMemory.usedBytes += payload.length;
  }

  release(payload: Payload): void {
    if (this.#payloads?.has(payload) && addTo(this.#payloads, payload, -1) === 0) this.#giveBack(payload);
  }

  /**
   * Starts a wait for the client to read or send something, which the returned function ends. The client is
   * disconnected after `stalledMs`, or after a twelfth of that while more than half the memory is in use.
   */
  expectProgress(): () => void {
    let ticks = 0;
    const timer = setInterval(
      () => {
        const isShort = clientMemory.usedBytes > clientMemory.maxBytes / 2;
        if (++ticks >= (isShort ? ticksWhenMemoryIsShort : ticksUntilStalled)) this.shed();
      },
      Math.ceil(this.stalledMs / ticksUntilStalled),
    ).unref();
    const stopListening = this.onClose(() => clearInterval(timer));
    return () => {
      clearInterval(timer);
      stopListening();
    };
  }

  /** Calls back when the account closes, or at once if it has. The returned function cancels that. */
  onClose(listener: () => void): () => void {
    this.#closeListeners ??= new Set();
    if (this.closed) listener();
    else this.#closeListeners.add(listener);
    return () => this.#closeListeners?.delete(listener);
  }

  /** Disconnects the client. Its memory is free at once, so no more clients are shed than is needed. */
  shed(): void {
    if (this.closed) return;
    this.disconnect?.();
    this.close();
  }

  close(): void {
    this.unreserve(this.#receivedBytes);
    this.closed = true;
    for (const payload of this.#payloads?.keys() ?? []) this.#giveBack(payload);
    this.#payloads = undefined;
    const listeners = this.#closeListeners;
    this.#closeListeners = undefined;
    for (const listener of listeners ?? []) listener();
  }

  #giveBack(payload: Payload): void {
    this.#payloadBytes -= payload.length;
    if (addTo(holders, payload, -1) === 0) clientMemory.usedBytes -= payload.length;
  }
}

function addTo<Key>(counts: Map<Key, number>, key: Key, change: number): number {
  const count = (counts.get(key) ?? 0) + change;
  if (count > 0) counts.set(key, count);
  else counts.delete(key);
  return count;
}
