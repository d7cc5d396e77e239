const slots = 2 ** 16;

/**
 * Remembers the hashes of documents in a table of fixed size, to tell a repeated document from a new one. A
 * hash collision can give the wrong answer either way, which affects only caching.
 */
export class CacheAdmission {
  readonly #hashes = new Int32Array(slots);

  /** Records a text, and returns whether it had been recorded before. */
  seenBefore(text: string): boolean {
    // The hash function is FNV-1a.
    let hash = 0x811c9dc5 | 0;
    for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
    const slot = (hash >>> 8) % slots;
    const known = this.#hashes[slot] === hash;
    this.#hashes[slot] = hash;
    return known;
  }
}
