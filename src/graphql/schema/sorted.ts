import { GraphQLObjectType, GraphQLSchema } from "graphql";
import { naturalCompare } from "graphql/jsutils/naturalCompare.js";
import type { Model } from "../../model/model.js";
import { LazyTypeFactory } from "./lazy-type-factory.js";
import { OutputTypes } from "./output-types.js";
import type { RootActions } from "./root-actions.js";
import { type Resolvers, rootFields, rootTypes } from "./roots.js";
import type { EnumValue, FieldSpecs, TypeRef } from "./type-factory.js";

function sorted<Value>(record: Record<string, Value>): Record<string, Value> {
  const result: Record<string, Value> = Object.create(null);
  for (const name of Object.keys(record).sort(naturalCompare)) result[name] = record[name] as Value;
  return result;
}

class SortingKit extends LazyTypeFactory {
  protected override makeEnum(
    name: string,
    description: string | undefined,
    values: Record<string, EnumValue>,
  ) {
    return super.makeEnum(name, description, sorted(values));
  }

  override outputFields(specs: FieldSpecs) {
    const fields = super.outputFields(sorted(specs));
    for (const field of Object.values(fields)) field.args &&= sorted(field.args);
    return fields;
  }

  override input(name: string, description: string | undefined, specs: () => FieldSpecs): TypeRef {
    return super.input(name, description, () => sorted(specs()));
  }
}

/** The generated schema in the order of `lexicographicSortSchema`, made once where Pothos and sorting make it twice. */
export function sortedSchema(model: Model, actions: RootActions, resolvers: Resolvers): GraphQLSchema {
  const factory = new SortingKit(model, resolvers.nested);
  const outputs = new OutputTypes(factory, model);
  const [query, mutation, subscription] = (["query", "mutation", "subscription"] as const).map((kind) => {
    if (actions[kind].size === 0) return undefined;
    const specs = rootFields(factory, outputs, resolvers, kind, actions[kind]);
    return new GraphQLObjectType({ ...rootTypes[kind], fields: factory.outputFields(specs) });
  });
  // A type's fields make the types that they mention, which join the end of this list.
  for (const type of factory.types.values()) if ("getFields" in type) type.getFields();
  const types = [...factory.types.values(), query, mutation, subscription].filter(
    (type) => type !== undefined,
  );
  types.sort((a, b) => naturalCompare(a.name, b.name));
  return new GraphQLSchema({ query, mutation, subscription, types, assumeValid: true });
}
