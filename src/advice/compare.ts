import { findBreakingChanges, findDangerousChanges, type GraphQLSchema } from "graphql";
import { compareText } from "../core/collections.js";

/** What changed from a saved schema to the live one. A breaking change can make a working operation fail. */
export function compareSchemas(
  saved: GraphQLSchema,
  live: GraphQLSchema,
): { breaking: string[]; notable: string[] } {
  const described = (changes: readonly { description: string }[]) =>
    changes.map(({ description }) => description).sort(compareText);
  return {
    // A built-in scalar is listed only while some field uses it, and that field is reported by itself.
    breaking: described(findBreakingChanges(saved, live)).filter(
      (change) => !change.startsWith("Standard scalar"),
    ),
    notable: described(findDangerousChanges(saved, live).filter(({ type }) => !type.startsWith("OPTIONAL_"))),
  };
}
