export const host = "127.0.0.1";
export const connections = 32;
/** Rowgate's default, which every other contender is given too. */
export const poolSize = 10;
/**
 * A new server is primed until it reaches either bound. V8 takes about 20,000 requests to optimise
 * PostGraphile, which is a third slower until then.
 */
export const priming = { requests: 30_000, seconds: 15 };
/** Load on each workload before its first measured round. */
export const warmUpSeconds = 2.5;
/** Unmeasured load at the head of each turn, so that opening sockets is not in the figures. */
export const leadInSeconds = 0.25;
