import { z } from "zod";

const count = z.int().positive();

export const limits = z.strictObject({
  maxRows: count.default(10_000),
  maxResponseRows: count.default(200_000),
  maxBatch: count.default(50_000),
  maxDepth: count.default(20),
  maxBodyBytes: count.default(16 * 2 ** 20),
  statementTimeoutMs: count.max(2 ** 31 - 1).default(15_000),
});
