import { z } from "zod";

const count = z.int().positive();
const milliseconds = z
  .int()
  .min(10)
  .max(2 ** 31 - 1);

export const live = z.strictObject({
  /** How often live queries are read again, to see what others wrote. */
  pollMs: milliseconds.default(1000),
  /** How often a subscriber is identified again, so that a change of its rights reaches it. */
  recheckMs: milliseconds.default(30_000),
  /** Open subscriptions in one process. */
  maxSubscriptions: count.default(10_000),
  /** Open subscriptions of one subject, or of one address where there is no subject. */
  maxPerCaller: count.optional(),
  /** A subscription's document and variables together. They are held for as long as it lasts. */
  maxRequestBytes: count.default(65_536),
  /** One WebSocket message. It is read whole before anything can judge it, so this is far below a body's limit. */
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
