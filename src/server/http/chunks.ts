/** A large payload is written in chunks of this size. Each one that the client takes shows that it is reading. */
export const chunkBytes = 2 ** 16;

// Up to this size, one write of a copy costs less than three writes.
const maxCopiedBytes = 2 ** 13;

/** Splits a message into the chunks to write. A large payload is not copied, so many clients can share it. */
export function chunksOf(payload: Buffer, prefix = "", suffix = ""): Buffer[] {
  const [before, after] = [Buffer.from(prefix), Buffer.from(suffix)];
  if (payload.length <= maxCopiedBytes) return [Buffer.concat([before, payload, after])];
  const chunks: Buffer[] = prefix ? [before] : [];
  for (let at = 0; at < payload.length; at += chunkBytes) chunks.push(payload.subarray(at, at + chunkBytes));
  if (suffix) chunks.push(after);
  return chunks;
}
