const slots = 2 ** 16;

/** Remembers which texts have come before, in fixed memory. Now and then it is wrong, either way. */
export class CacheAdmission {
  readonly #hashes = new Int32Array(slots);

  /** Notes a text, and says whether it was noted before. */
  seenBefore(text: string): boolean {
    // FNV-1a.
    let hash = 0x811c9dc5 | 0;
    for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
    const slot = (hash >>> 8) % slots;
    const known = this.#hashes[slot] === hash;
    this.#hashes[slot] = hash;
    return known;
  }
}
