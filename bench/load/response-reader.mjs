const headEnd = Buffer.from("\r\n\r\n");
const lineEnd = Buffer.from("\r\n");

/**
 * A function to feed with a socket's bytes. It returns `{ status, body }` once a response is whole, and
 * `body` is valid until the next call. Only one request may be in flight on the socket.
 */
export function responseReader() {
  let buffer = Buffer.allocUnsafe(16 * 1024);
  let length = 0;
  let head;

  return (bytes, count) => {
    if (length + count > buffer.length) buffer = Buffer.concat([buffer], 2 * (length + count));
    length += bytes.copy(buffer, length, 0, count);
    const received = buffer.subarray(0, length);

    head ??= parseHead(received);
    const body = head && readBody(received, head);
    if (!body) return undefined;
    const { status } = head;
    length = 0;
    head = undefined;
    return { status, body };
  };
}

function parseHead(received) {
  const end = received.indexOf(headEnd);
  if (end === -1) return undefined;
  const text = received.toString("latin1", 0, end);
  const contentLength = /\r\ncontent-length: *(\d+)/i.exec(text)?.[1];
  return { status: Number(text.slice(9, 12)), bodyStart: end + headEnd.length, contentLength };
}

function readBody(received, { bodyStart, contentLength }) {
  if (contentLength === undefined) return readChunks(received, bodyStart);
  return received.length - bodyStart >= Number(contentLength) ? received.subarray(bodyStart) : undefined;
}

function readChunks(received, start) {
  const chunks = [];
  let position = start;
  while (true) {
    const sizeEnd = received.indexOf(lineEnd, position);
    if (sizeEnd === -1) return undefined;
    const size = Number.parseInt(received.toString("latin1", position, sizeEnd), 16);
    const dataStart = sizeEnd + lineEnd.length;
    position = dataStart + size + lineEnd.length;
    if (!(position <= received.length)) return undefined;
    if (size === 0) return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
    chunks.push(received.subarray(dataStart, dataStart + size));
  }
}
