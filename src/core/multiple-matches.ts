/** The error text for a to-one relation, named as `Type.field`, that matches more than one row. */
export function multipleMatches(relation: string): { message: string; hint: string } {
  return {
    message: `${relation} matches more than one row, but is a to-one relation.`,
    hint: "Remove the duplicate rows, narrow the relation's `where`, or give it `many: true`.",
  };
}
