import { LRUCache } from "lru-cache";

interface Clearable {
  clear(): void;
}

/**
 * Identifies a cache entry. The reference is weak, so the budget keeps neither the entry nor its schema
 * alive.
 */
export type CacheEntryRef = WeakRef<Clearable>;

/** A memory limit that the caches of all APIs in this process share, across roles, databases and reloads. */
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

  /** Records an entry's size, and evicts the least recently used entries to make room. */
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
