import { z } from "zod";
import { graphqlName } from "./names.js";

export const relation = z.strictObject({
  table: z.string(),
  /** Columns of this table, and the columns of the other that they equal. */
  on: z.record(z.string(), z.string()),
  /** Whether it gives a list. By default it does, unless the other table's columns are unique. */
  many: z.boolean().optional(),
  /** Adds the opposite relation to the other table, under this name. */
  reverse: graphqlName.optional(),
});
