import { LRUCache } from "lru-cache";

interface Clearable {
  clear(): void;
}

/** Stands for one cached thing, without keeping it or its schema alive. */
export type CacheEntryRef = WeakRef<Clearable>;

/** Bounds the caches of every API in this process together: those of each role, database and reload. */
export class CacheBudget {
  readonly #sizes: LRUCache<CacheEntryRef, number>;

  constructor(readonly maxBytes: number) {
    this.#sizes = new LRUCache({
      maxSize: maxBytes,
      noDisposeOnSet: true,
      dispose: (_, ref) => ref.deref()?.clear(),
    });
  }

  bytesOf(ref: CacheEntryRef): number {
    return this.#sizes.peek(ref) ?? 0;
  }

  /** Records a thing's size, and clears those that were used longest ago to make room. */
  setSize(ref: CacheEntryRef, bytes: number): void {
    this.#sizes.set(ref, bytes, { size: Math.max(1, Math.min(bytes, this.maxBytes)) });
  }

  touch(ref: CacheEntryRef): void {
    this.#sizes.get(ref);
  }

  clear(ref: CacheEntryRef): void {
    this.#sizes.delete(ref);
  }
}
