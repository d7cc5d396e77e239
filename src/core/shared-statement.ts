import { hangUp, type RequestState } from "./request-state.js";

type Send<T> = (cancellation: RequestState) => Promise<T>;

/** Multiples of this, modulo 1, are spread evenly, so neighbours that ask for one slow row are not all tried. */
const goldenRatio = 0.618034;
const trialGrowth = 1.5;

/** Resolves with whether `work` settles within `ms`. A result that has already arrived is read first. */
function settlesWithin(ms: number, work: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => setImmediate(resolve, false), ms);
    const settled = () => {
      clearTimeout(timer);
      resolve(true);
    };
    work.then(settled, settled);
  });
}

/**
 * Runs a statement that several members share. If it takes longer than `waitMs`, members are tried alone, one at
 * a time. Once one of them is answered sooner, the statement is cancelled and the result is undefined. While none
 * is, the statement is slow for all or the pool is busy, and splitting it would only multiply the load.
 */
export async function abandonIfSlow<T, Member>(
  waitMs: number,
  send: Send<T>,
  members: readonly Member[],
  sendAlone: (member: Member, cancellation: RequestState) => Promise<unknown>,
): Promise<T | undefined> {
  const cancellation: RequestState = {};
  const sent = send(cancellation);
  if (await settlesWithin(waitMs, sent)) return sent;
  let running = true;
  const end = () => {
    running = false;
  };
  const ended = sent.then(end, end);
  for (let trial = 0; running; trial++) {
    const member = members[Math.floor(((trial * goldenRatio) % 1) * members.length)] as Member;
    const trialCancellation: RequestState = {};
    const startedAt = performance.now();
    // A failure may be that of a busy pool, so it is no answer.
    const alone = sendAlone(member, trialCancellation).catch(() => ended);
    const answered = await settlesWithin(waitMs * trialGrowth ** trial, Promise.race([ended, alone]));
    hangUp(trialCancellation);
    // If both were waiting for a connection, the statement has only just begun, so it gets as long again.
    if (!answered || (await settlesWithin(performance.now() - startedAt, ended))) continue;
    hangUp(cancellation);
    return undefined;
  }
  return sent;
}
