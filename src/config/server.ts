import { z } from "zod";

export const server = z.strictObject({
  port: z.int().min(0).max(65_535).default(4000),
  host: z.string().min(1).default("127.0.0.1"),
  /** Accepts that anyone who can reach the port can read and write every exposed table. */
  public: z.boolean().default(false),
  /** False sends every request through Yoga. The answers are the same. */
  fastPath: z.boolean().default(true),
});
