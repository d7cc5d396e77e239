import { z } from "zod";

const count = z.int().positive();
const milliseconds = z
  .int()
  .min(10)
  .max(2 ** 31 - 1);

export const live = z.strictObject({
  /** How often live queries are re-run, to pick up writes made by other programs. */
  pollMs: milliseconds.default(1000),
  /** How often a subscriber is authenticated again, so that a change of its permissions takes effect. */
  recheckMs: milliseconds.default(30_000),
  /** The most open subscriptions in one process. */
  maxSubscriptions: count.default(10_000),
  /** The most open subscriptions for one subject, or for one IP address when there is no subject. */
  maxPerCaller: count.optional(),
  /**
   * The size limit of a subscription's document and variables together. They stay in memory while it is open.
   */
  maxRequestBytes: count.default(65_536),
  /**
   * The size limit of one WebSocket message. A message is buffered whole before any check can run, so this is
   * far below the limit for an HTTP body.
   */
  maxMessageBytes: count.default(2 ** 20),
  /** The headers that a WebSocket client may give in `connection_init`. No proxy sees or strips them there. */
  socketHeaders: z
    .array(
      z
        .string()
        .regex(/^[\w-]+$/, "Expected a header's name.")
        .toLowerCase(),
    )
    .default(["authorization"]),
  /** Statements that live queries run at once. The rest of the pool is left to requests. */
  concurrency: count.default(4),
});
