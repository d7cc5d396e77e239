import { connect } from "node:net";
import { host } from "../settings.mjs";
import { responseReader } from "./response-reader.mjs";

const errorsKey = Buffer.from('"errors"');
// Shared by all sockets: each read is copied out before the next one happens.
const readBuffer = Buffer.allocUnsafe(256 * 1024);

/**
 * Sends one request after another on a keep-alive socket while `tally.running` holds. Resolves after the
 * last answer, and rejects on the first bad one. An HTTP client would cost more CPU than the fastest
 * contenders do, on cores that they share with it.
 */
export function runConnection({ port, nextRequest, writeBody, tally, signal }) {
  const head =
    `POST /graphql HTTP/1.1\r\nhost: ${host}:${port}\r\n` +
    "content-type: application/json\r\naccept: application/json\r\ncontent-length: ";
  const read = responseReader();
  let proof;
  let sentMs;

  return new Promise((resolve, reject) => {
    const socket = connect({ host, port, signal, noDelay: true, onread: { buffer: readBuffer, callback } });
    socket.on("connect", send);
    socket.on("error", reject);
    socket.on("close", () => reject(new Error("it closed a connection.")));

    function send() {
      const request = nextRequest();
      const body = writeBody(request.variables);
      proof = request.proof;
      sentMs = performance.now();
      socket.write(`${head}${Buffer.byteLength(body)}\r\n\r\n${body}`);
    }

    function callback(count, bytes) {
      const response = read(bytes, count);
      if (!response) return;
      tally.latenciesMs.push(performance.now() - sentMs);

      const { status, body } = response;
      if (status !== 200 || body.includes(errorsKey) || !body.includes(proof)) {
        reject(new Error(`expected ${proof} and no errors, got HTTP ${status} ${body.subarray(0, 1000)}`));
      } else if (tally.running) {
        send();
      } else {
        resolve();
      }
    }
  });
}
