import {
  astFromValue,
  buildSchema,
  findBreakingChanges,
  isInputObjectType,
  isInterfaceType,
  isObjectType,
  print,
} from "graphql";

function signature({ type, defaultValue }) {
  return defaultValue === undefined ? String(type) : `${type} = ${print(astFromValue(defaultValue, type))}`;
}

function signatures(schema) {
  const found = new Map();
  for (const root of ["query", "mutation", "subscription"]) {
    if (schema.getRootType(root)) found.set(`The ${root} type`, schema.getRootType(root).name);
  }
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) && !isInterfaceType(type) && !isInputObjectType(type)) continue;
    for (const field of Object.values(type.getFields())) {
      found.set(`${type}.${field.name}`, signature(field));
      for (const each of field.args ?? []) found.set(`${type}.${field.name}(${each.name})`, signature(each));
    }
  }
  return found;
}

/**
 * How today's SDL departs from the released one, additions apart. It is stricter than GraphQL's own idea of a
 * breaking change: a changed default alters answers, and a changed nullability alters generated types.
 */
export function schemaChanges(releasedSdl, todaysSdl) {
  const [before, after] = [releasedSdl, todaysSdl].map((sdl) => buildSchema(sdl, { assumeValid: true }));
  const now = signatures(after);
  const changed = [...signatures(before)]
    .filter(([name, was]) => now.get(name) !== was)
    .map(([name, was]) => `${name} was ${was}, and is ${now.get(name) ?? "gone"}.`);
  return [...findBreakingChanges(before, after).map(({ description }) => description), ...changed];
}
