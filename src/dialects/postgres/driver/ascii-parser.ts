const fromCodes = String.fromCharCode;

/** For a short string, `String.fromCharCode` is several times faster than `Buffer.toString`. */
function decode(bytes: Uint8Array, start: number, end: number): string {
  const at = (offset: number) => bytes[start + offset] as number;
  switch (end - start) {
    case 1:
      return fromCodes(at(0));
    case 2:
      return fromCodes(at(0), at(1));
    case 3:
      return fromCodes(at(0), at(1), at(2));
    case 4:
      return fromCodes(at(0), at(1), at(2), at(3));
    case 5:
      return fromCodes(at(0), at(1), at(2), at(3), at(4));
    case 6:
      return fromCodes(at(0), at(1), at(2), at(3), at(4), at(5));
    case 7:
      return fromCodes(at(0), at(1), at(2), at(3), at(4), at(5), at(6));
    case 8:
      return fromCodes(at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7));
    default:
      return (bytes as Buffer).toString("latin1", start, end);
  }
}

/**
 * A postgres.js type that quickly decodes short ASCII values (booleans, integers and decimals) and keeps them as
 * text.
 */
export const asciiType = { from: [16, 20, 21, 23, 1700], parse: (text: string) => text, decode };

export const keepText = ({ type }: { type: number }) =>
  asciiType.from.includes(type) ? asciiType.parse : null;
