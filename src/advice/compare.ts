import {
  findBreakingChanges,
  findDangerousChanges,
  type GraphQLArgument,
  type GraphQLInputField,
  type GraphQLSchema,
  isInputObjectType,
  isNonNullType,
  isObjectType,
} from "graphql";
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
    breaking: described([...findBreakingChanges(saved, live), ...lostDefaults(saved, live)]).filter(
      (change) => !change.startsWith("Standard scalar"),
    ),
    notable: described(findDangerousChanges(saved, live).filter(({ type }) => !type.startsWith("OPTIONAL_"))),
  };
}

/** Non-null inputs that a client could leave out, and now must give. graphql-js does not count them as breaking. */
function lostDefaults(saved: GraphQLSchema, live: GraphQLSchema): { description: string }[] {
  const before = nonNullInputs(saved);
  return [...nonNullInputs(live)]
    .filter(([path, now]) => now.defaultValue === undefined && before.get(path)?.defaultValue !== undefined)
    .map(([path]) => ({ description: `${path} lost its default, and is now required.` }));
}

function nonNullInputs(schema: GraphQLSchema): Map<string, GraphQLArgument | GraphQLInputField> {
  const inputs = new Map<string, GraphQLArgument | GraphQLInputField>();
  for (const type of Object.values(schema.getTypeMap())) {
    if (isInputObjectType(type)) {
      for (const field of Object.values(type.getFields())) inputs.set(`${type.name}.${field.name}`, field);
    } else if (isObjectType(type)) {
      for (const field of Object.values(type.getFields()))
        for (const argument of field.args)
          inputs.set(`${type.name}.${field.name}(${argument.name}:)`, argument);
    }
  }
  return new Map([...inputs].filter(([, { type }]) => isNonNullType(type)));
}
