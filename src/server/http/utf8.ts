// A UTF-16 code unit takes at most three bytes of UTF-8.
const maxBytesPerUnit = 3;
const scratch = Buffer.allocUnsafeSlow(2 ** 21);

/** Encodes a body in one pass. `Buffer.from` takes two, the first only to learn the length. */
export function toUtf8(body: string | Buffer<ArrayBuffer>): Buffer<ArrayBuffer> {
  if (typeof body !== "string") return body;
  if (body.length * maxBytesPerUnit > scratch.length) return Buffer.from(body);
  const bytes = Buffer.allocUnsafe(scratch.write(body));
  scratch.copy(bytes, 0, 0, bytes.length);
  return bytes;
}
