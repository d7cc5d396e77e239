import { type DocumentNode, type FragmentDefinitionNode, Kind, type SelectionSetNode } from "graphql";
import { getOrCreate } from "../../core/collections.js";

const manyValued = new Set([
  "types",
  "fields",
  "args",
  "inputFields",
  "enumValues",
  "possibleTypes",
  "interfaces",
  "directives",
]);

// The cost assumes 10 items in each list and 100 types. The standard introspection query costs about half of
// `maxCost`.
const listLength = 10;
const maxCost = 800_000;

/**
 * Estimates whether an introspection result would be too large. The limits on rows do not apply to
 * introspection, and aliases multiply its size at each level. The document must be valid.
 */
export function introspectsTooMuch(document: DocumentNode): boolean {
  const fragments = new Map(
    document.definitions
      .filter((each) => each.kind === Kind.FRAGMENT_DEFINITION)
      .map((each) => [each.name.value, each]),
  );
  const known = new Map<FragmentDefinitionNode | undefined, number>();

  function cost(set: SelectionSetNode | undefined, inside: boolean): number {
    let sum = 0;
    for (const selection of set?.selections ?? []) {
      if (selection.kind === Kind.INLINE_FRAGMENT) sum += cost(selection.selectionSet, inside);
      else if (selection.kind === Kind.FRAGMENT_SPREAD) {
        const fragment = fragments.get(selection.name.value);
        sum += getOrCreate(known, fragment, () => cost(fragment?.selectionSet, inside));
      } else {
        const name = selection.name.value;
        if (!inside && name !== "__schema" && name !== "__type") continue;
        sum +=
          1 +
          (name === "types" ? listLength : 1) *
            (manyValued.has(name) ? listLength : 1) *
            cost(selection.selectionSet, true);
      }
    }
    return sum;
  }
  return document.definitions.some(
    (each) => each.kind === Kind.OPERATION_DEFINITION && cost(each.selectionSet, false) > maxCost,
  );
}
