import { getOrCreate } from "../../core/collections.js";
import type { Column, Hop, HopEnd, Relation, Table } from "../model.js";
import type { ForeignKey } from "./foreign-keys.js";

export function makeHop(
  from: Column[],
  target: Table,
  to: Column[],
  more: Pick<Hop, "upward" | "bySpelling" | "fromEnd" | "toEnd">,
): Hop {
  const fixed = constantColumns(more.toEnd).map(({ name }) => name);
  // An index still helps if it starts with columns that constants fix, as one on (subject_type, subject_id)
  // does.
  const indexed = target.catalog.indexes.some(({ predicate, expression, columns }) => {
    const first = columns.find((name) => !fixed.includes(name));
    return !predicate && !expression && to.some(({ name }) => name === first);
  });
  return { from, target, to, indexed, ...more };
}

/** The hop from a foreign key's table to the row that it references. */
export function hopToParent({ columns, target, targetColumns }: ForeignKey): Hop {
  const toEnd = target.catalog.inherited ? { constants: [], withoutInheritingTables: true } : undefined;
  return makeHop(columns, target, targetColumns, { upward: true, toEnd });
}

const opposites = new WeakMap<Hop, Hop>();

/** The same join in the other direction, from the hop's target back to `start`. */
export function oppositeHop(hop: Hop, start: Table): Hop {
  const { from, to, upward, bySpelling, fromEnd, toEnd } = hop;
  return getOrCreate(opposites, hop, () =>
    makeHop(to, start, from, { upward: !upward, bySpelling, fromEnd: toEnd, toEnd: fromEnd }),
  );
}

export const constantColumns = (end: HopEnd | undefined): Column[] =>
  end?.constants.map(({ column }) => column) ?? [];

/** The columns that a hop reads in the row that it starts from. */
export const startColumns = ({ from, fromEnd }: Hop): Column[] => [...from, ...constantColumns(fromEnd)];

/** The columns that a hop reads in its target's rows. */
export const endColumns = ({ to, toEnd }: Hop): Column[] => [...to, ...constantColumns(toEnd)];

/** A table's relations, including the hidden ones. */
export const everyRelation = (table: Table): Relation[] => [
  ...table.relations,
  ...(table.hiddenRelations ?? []),
];

/** Removes a relation's GraphQL field. Write rules still apply to the relation. */
export function hideRelation(relation: Relation): void {
  const { source } = relation;
  source.relations = source.relations.filter((each) => each !== relation);
  source.hiddenRelations = [...(source.hiddenRelations ?? []), relation];
}

/** A relation's name in messages. */
export const relationLabel = ({ source, field }: Relation) => `${source.types.row}.${field}`;
