/**
 * Settles as `work` does, or with the outcome of `onTimeout` after `ms`. The work is not cancelled. With
 * `ref: false` the timer does not keep the process alive.
 */
export function withTimeout<T>(
  ms: number,
  work: Promise<T>,
  onTimeout: () => T,
  { ref = true } = {},
): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const timeUp = new Promise((resolve) => {
    timer = setTimeout(resolve, ms);
    if (!ref) timer.unref();
  });
  return Promise.race([work, timeUp.then(onTimeout)]).finally(() => clearTimeout(timer));
}
