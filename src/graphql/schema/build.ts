import { assertObjectType, assertValidSchema, GraphQLSchema } from "graphql";
import type { Settings } from "../../config/schema.js";
import type { Model } from "../../model/model.js";
import { matcher } from "../../model/patterns.js";
import type { RootMeaning, RootMeanings } from "../root-meaning.js";
import { keepUnsentMembers } from "../unsent.js";
import { blamingExtensions, deniedTypes, extendSchema } from "./extensions.js";
import { Outputs } from "./outputs.js";
import { PothosKit } from "./pothos-kit.js";
import { pruneSchema } from "./prune.js";
import { type Resolvers, rootMembers, rootTypes } from "./roots.js";

export type { Resolvers };

export function buildSchema(
  model: Model,
  meanings: RootMeanings,
  resolvers: Resolvers,
  extend: Settings["extend"],
): GraphQLSchema {
  const kit = new PothosKit(model, resolvers.member);
  const outputs = new Outputs(kit, model);

  const rootType = (kind: keyof RootMeanings) => ({
    ...rootTypes[kind],
    fields: kit.outputFields(rootMembers(kit, outputs, resolvers, kind, meanings[kind])),
  });
  kit.builder.queryType(rootType("query"));
  if (meanings.mutation.size > 0 || extend) kit.builder.mutationType(rootType("mutation"));
  if (meanings.subscription.size > 0) kit.builder.subscriptionType(rootType("subscription"));

  const roots: Record<string, Map<string, RootMeaning>> = {
    Query: meanings.query,
    Mutation: meanings.mutation,
    Subscription: meanings.subscription,
  };
  const isGenerated = (type: string, field: string) =>
    Object.hasOwn(roots, type) && !!roots[type]?.has(field);
  const isGranted = matcher(model.view?.fields ?? ["*"]);
  const keep = (root: string, field: string) => {
    if (model.readOnly && root === "Mutation") return "never";
    return isGenerated(root, field) ? "always" : isGranted(field) ? "unlessDenied" : "never";
  };

  return blamingExtensions(!!extend, () => {
    if (extend) extendSchema(kit, outputs, model, extend);
    kit.finish();
    const built = kit.builder.toSchema({ sortSchema: false });
    const schema =
      extend && (model.view || model.readOnly)
        ? pruneSchema(built, keep, deniedTypes)
        : withoutEmptyMutation(built);
    assertValidSchema(schema);
    if (extend) {
      refuseAddedMembers(schema, kit);
      keepUnsentMembers(schema, (type, field) => kit.objects.has(type) || isGenerated(type, field));
    }
    return schema;
  });
}

function withoutEmptyMutation(schema: GraphQLSchema): GraphQLSchema {
  const mutation = schema.getMutationType();
  if (!mutation || Object.keys(mutation.getFields()).length > 0) return schema;
  const config = schema.toConfig();
  return new GraphQLSchema({
    ...config,
    mutation: undefined,
    types: config.types.filter((type) => type !== mutation),
  });
}

/** A plan reads only what is selected, so a resolver on a generated type would find its row half empty. */
function refuseAddedMembers(schema: GraphQLSchema, kit: PothosKit): void {
  for (const [name, members] of kit.objects) {
    const type = schema.getType(name);
    const added = Object.keys(type ? assertObjectType(type).getFields() : {}).find(
      (field) => !Object.hasOwn(members, field),
    );
    if (added)
      throw new Error(`${name}.${added} cannot be added to a generated type. Make it a computed field.`);
  }
}
