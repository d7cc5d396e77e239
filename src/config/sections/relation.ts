import { z } from "zod";
import { graphqlName } from "../names.js";

const columnPairs = z.record(z.string(), z.string());

const settings = z.strictObject({
  /** The table that the relation leads to. Leave it out to change a relation that a foreign key gives. */
  table: z.string().optional(),
  /** Columns of this table, and the columns of the other that they equal. */
  on: columnPairs.optional(),
  /** A junction table. `from` maps this table's columns to the junction's, and `to` the junction's to the target's. */
  through: z.strictObject({ table: z.string(), from: columnPairs, to: columnPairs }).optional(),
  /** Constants that linked rows hold, by column. A column is looked for in the target, the junction, then this table. */
  where: z.record(z.string(), z.union([z.string(), z.number(), z.boolean(), z.null()])).optional(),
  /** The stored value that means "no parent", such as 0. */
  none: z.union([z.string(), z.number()]).optional(),
  /** Whether it gives a list. By default it does, unless the other table's columns are unique. */
  many: z.boolean().optional(),
  /** Adds the opposite relation to the other table, under this name. */
  reverse: graphqlName.optional(),
  /** A new name for a relation that a foreign key gives. */
  name: graphqlName.optional(),
  /** Lets a to-one relation that a foreign key gives be null, for a table that has rows with no parent. */
  nullable: z.boolean().optional(),
});

export type RelationSettings = z.output<typeof settings>;

/**
 * Whether an entry adds a relation. Other entries change or hide a relation that comes from a foreign key.
 */
export const addsRelation = (
  chosen: RelationSettings | false,
): chosen is RelationSettings & { table: string } => chosen !== false && chosen.table !== undefined;

const declaring = ["on", "through", "where", "none", "many", "reverse"] as const;
const adjusting = ["name", "nullable"] as const;

/** Finds a key that is missing or conflicts with the others, and says why. */
function findMistake(chosen: RelationSettings): { key?: string; message: string } | undefined {
  const given = (key: keyof RelationSettings) => chosen[key] !== undefined;
  if (!given("table")) {
    if (declaring.some(given)) return { key: "table", message: "Name the table that the relation leads to." };
    if (adjusting.some(given)) return undefined;
    return { message: 'Give "table" to add a relation, "name" to rename one, or false to hide one.' };
  }
  const misplaced = adjusting.find(given);
  if (misplaced)
    return { key: misplaced, message: 'This changes a generated relation, so it cannot go with "table".' };
  if (given("on") === given("through")) return { key: "on", message: 'Give one of "on" and "through".' };
  if (given("through") && given("none"))
    return { key: "none", message: "A relation through a junction has no parent column to hold this value." };
  if (given("through") && chosen.many === false)
    return { key: "many", message: "A relation through a junction always gives a list." };
  return undefined;
}

/** A relation to add, a change to a generated relation, or `false` to hide a generated relation. */
export const relation = z.union([
  z.literal(false),
  settings.superRefine((chosen, context) => {
    const mistake = findMistake(chosen);
    if (mistake)
      context.addIssue({ code: "custom", path: mistake.key ? [mistake.key] : [], message: mistake.message });
  }),
]);
