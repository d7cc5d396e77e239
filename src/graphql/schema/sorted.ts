import { GraphQLObjectType, GraphQLSchema } from "graphql";
import { naturalCompare } from "graphql/jsutils/naturalCompare.js";
import type { Model } from "../../model/model.js";
import type { RootMeanings } from "../root-meaning.js";
import type { EnumValue, Members, Ref } from "./kit.js";
import { LazyKit } from "./lazy-kit.js";
import { Outputs } from "./outputs.js";
import { type Resolvers, rootMembers, rootTypes } from "./roots.js";

function sorted<Value>(record: Record<string, Value>): Record<string, Value> {
  const result: Record<string, Value> = Object.create(null);
  for (const name of Object.keys(record).sort(naturalCompare)) result[name] = record[name] as Value;
  return result;
}

class SortingKit extends LazyKit {
  protected override makeEnum(
    name: string,
    description: string | undefined,
    values: Record<string, EnumValue>,
  ) {
    return super.makeEnum(name, description, sorted(values));
  }

  override outputFields(members: Members) {
    const fields = super.outputFields(sorted(members));
    for (const field of Object.values(fields)) field.args &&= sorted(field.args);
    return fields;
  }

  override input(name: string, description: string | undefined, members: () => Members): Ref {
    return super.input(name, description, () => sorted(members()));
  }
}

/** The generated schema in the order of `lexicographicSortSchema`, made once where Pothos and sorting make it twice. */
export function sortedSchema(model: Model, meanings: RootMeanings, resolvers: Resolvers): GraphQLSchema {
  const kit = new SortingKit(model, resolvers.member);
  const outputs = new Outputs(kit, model);
  const [query, mutation, subscription] = (["query", "mutation", "subscription"] as const).map((kind) => {
    if (meanings[kind].size === 0) return undefined;
    const members = rootMembers(kit, outputs, resolvers, kind, meanings[kind]);
    return new GraphQLObjectType({ ...rootTypes[kind], fields: kit.outputFields(members) });
  });
  // A type's fields make the types that they mention, which join the end of this list.
  for (const type of kit.types.values()) if ("getFields" in type) type.getFields();
  const types = [...kit.types.values(), query, mutation, subscription].filter((type) => type !== undefined);
  types.sort((a, b) => naturalCompare(a.name, b.name));
  return new GraphQLSchema({ query, mutation, subscription, types, assumeValid: true });
}
