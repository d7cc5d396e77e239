import { type GraphQLSchema, isObjectType, Kind, type ValueNode } from "graphql";
import { isRecord } from "../../core/json.js";

/**
 * graphql-js drops an input field whose variable was not sent. This puts each one back, with the value
 * undefined.
 */
function restore(value: unknown, node: ValueNode): void {
  if (Array.isArray(value)) {
    const items = node.kind === Kind.LIST ? node.values : [node];
    for (const [index, item] of items.entries()) restore(value[index], item);
  } else if (node.kind === Kind.OBJECT && isRecord(value)) {
    for (const { name, value: member } of node.fields) {
      if (Object.hasOwn(value, name.value)) restore(value[name.value], member);
      else if (member.kind === Kind.VARIABLE) value[name.value] = undefined;
    }
  }
}

/**
 * Wraps custom resolvers so that their arguments keep the input fields whose variables were not sent. A
 * resolver may pass its `where` to a write, which must refuse a condition with a missing part or it would
 * match too many rows.
 */
export function keepUnsentFields(
  schema: GraphQLSchema,
  isGenerated: (type: string, field: string) => boolean,
): void {
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || type.name.startsWith("__")) continue;
    for (const field of Object.values(type.getFields())) {
      const { resolve } = field;
      if (!resolve || field.args.length === 0 || isGenerated(type.name, field.name)) continue;
      field.resolve = (parent, args, context, info) => {
        for (const { name, value } of info.fieldNodes[0]?.arguments ?? []) restore(args[name.value], value);
        return resolve(parent, args, context, info);
      };
    }
  }
}
