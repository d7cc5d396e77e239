import { LRUCache } from "lru-cache";

interface Clearable {
  clear(): void;
}

/** Stands for one cached thing, without keeping it or its schema alive. */
export type Ticket = WeakRef<Clearable>;

/** Bounds the caches of every API in this process together: those of each role, database and reload. */
export class CacheBudget {
  readonly #sizes: LRUCache<Ticket, number>;

  constructor(readonly mostBytes: number) {
    this.#sizes = new LRUCache({
      maxSize: mostBytes,
      noDisposeOnSet: true,
      dispose: (_, ticket) => ticket.deref()?.clear(),
    });
  }

  bytesOf(ticket: Ticket): number {
    return this.#sizes.peek(ticket) ?? 0;
  }

  /** Records a thing's size, and clears those that were used longest ago to make room. */
  weigh(ticket: Ticket, bytes: number): void {
    this.#sizes.set(ticket, bytes, { size: Math.max(1, Math.min(bytes, this.mostBytes)) });
  }

  touch(ticket: Ticket): void {
    this.#sizes.get(ticket);
  }

  clear(ticket: Ticket): void {
    this.#sizes.delete(ticket);
  }
}
