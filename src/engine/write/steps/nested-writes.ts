import type { Change } from "../../../plan/write.js";
import { writeChildren } from "../nested/children.js";
import { hasOwnConstants } from "../nested/linked-rows.js";
import { byRelation } from "../nested/links.js";
import { writeParents } from "../nested/parents.js";
import { type WriteStep, writesValues } from "../step.js";

const hasNested = (changes: readonly Change[]) => changes.some((change) => change.nested);

/** Writes the parents that the rows will reference before the statement, and their children after it. */
export const nestedWrites: WriteStep = {
  appliesTo: (_, action) => writesValues(action),
  needsTransaction: ({ changes }) => hasNested(changes),
  columns({ changes }) {
    if (!hasNested(changes)) return [];
    const relations = [...byRelation(changes, false).keys()];
    const key = relations.find(hasOwnConstants)?.source.key ?? [];
    return [...relations.flatMap(({ hops: [hop] }) => hop.from), ...key];
  },
  outdatesResult: hasNested,
  before: ({ writer, changes, resolvedParents }) =>
    hasNested(changes) ? writeParents(writer, changes, resolvedParents) : undefined,
  after: ({ writer, table, changes, unkeyed }, written) =>
    hasNested(changes) && !unkeyed ? writeChildren(writer, table, changes, written) : undefined,
};
