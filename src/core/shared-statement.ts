import { hangUp, type RequestState } from "./request-state.js";

/**
 * Runs a statement that several callers share. If it takes longer than `waitMs`, it is cancelled through the
 * `RequestState` that `send` was given, and the result is undefined.
 */
export function abandonIfSlow<T>(
  waitMs: number,
  send: (cancellation: RequestState) => Promise<T>,
): Promise<T | undefined> {
  const cancellation: RequestState = {};
  return new Promise((resolve, reject) => {
    const sent = send(cancellation);
    let abandoning: NodeJS.Immediate | undefined;
    // `setImmediate` lets a result that has already arrived be read first.
    const timer = setTimeout(() => {
      abandoning = setImmediate(() => {
        hangUp(cancellation);
        resolve(undefined);
      });
    }, waitMs);
    sent.then(resolve, reject).then(() => {
      clearTimeout(timer);
      clearImmediate(abandoning);
    });
  });
}
