let limit: (() => void) | undefined;

/** Sets what `limitHeapGrowth` does. Only the command calls this, because a library does not own its process. */
export function setHeapLimiter(limiter: () => void): void {
  limit = limiter;
}

/** Called when the load makes garbage that survives just long enough to be promoted. It acts at most once. */
export function limitHeapGrowth(): void {
  limit?.();
  limit = undefined;
}
