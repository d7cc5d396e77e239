import { z } from "zod";
import { isTimeZone } from "../core/time-zone.js";

export const database = z.strictObject({
  /** `postgres://…` or `pglite:DIR`. */
  url: z.string().min(1).optional(),
  /** Tables outside the first schema carry theirs as a prefix. */
  schemas: z.array(z.string().min(1)).min(1).default(["public"]),
  poolSize: z.int().positive().default(10),
  /** The zone in which Rowgate fills zoneless time columns. */
  timeZone: z.string().refine(isTimeZone, 'Expected a time zone such as "Europe/Paris".').optional(),
  /** Runs all the statements of a query in one repeatable-read snapshot. */
  snapshotReads: z.boolean().default(false),
});
