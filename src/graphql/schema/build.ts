import { assertObjectType, assertValidSchema, GraphQLSchema } from "graphql";
import type { Settings } from "../../config/schema.js";
import { certain, RequestError } from "../../core/errors.js";
import type { Model } from "../../model/model.js";
import { matcher } from "../../model/patterns.js";
import { openToken } from "../../plan/token.js";
import type { RootMeaning, RootMeanings } from "../root-meaning.js";
import { keepUnsentMembers } from "../unsent.js";
import { blamingExtensions, deniedTypes, extendSchema } from "./extensions.js";
import { Kit, membersFor, type Resolver } from "./kit.js";
import { Outputs } from "./outputs.js";
import { pruneSchema } from "./prune.js";
import { rootMember } from "./roots.js";

export interface Resolvers {
  /** Runs the plan of a field of Query or Mutation. */
  root: (...args: Parameters<Resolver>) => Promise<unknown>;
  /** Serves any field below one. */
  member: Resolver;
}

export function buildSchema(
  model: Model,
  meanings: RootMeanings,
  resolvers: Resolvers,
  extend: Settings["extend"],
): GraphQLSchema {
  const kit = new Kit(model, resolvers.member);
  const outputs = new Outputs(kit, model);

  const typeNames = new Map(model.tables.map((table) => [table.name, table.types.row]));
  const resolveNode: Resolver = async (parent, args, context, info) => {
    const row = await resolvers.root(parent, args, context, info);
    if (row) outputs.nodeTypes.set(row, certain(typeNames.get(openToken(args._id, "node id").label)));
    return row;
  };
  const fields = (named: Map<string, RootMeaning>, subscribe?: Resolver) =>
    kit.outputFields(
      membersFor([...named], ([name, meaning]) => [
        name,
        {
          ...rootMember(kit, outputs, meaning),
          resolve: meaning.kind === "node" ? resolveNode : resolvers.root,
          subscribe,
        },
      ]),
    );
  kit.builder.queryType({ fields: fields(meanings.query) });
  if (meanings.mutation.size > 0 || extend) kit.builder.mutationType({ fields: fields(meanings.mutation) });
  if (meanings.subscription.size > 0) {
    kit.builder.subscriptionType({
      description: "Live queries. The result comes at once, and again whenever it changes.",
      fields: fields(meanings.subscription, refuseForeignServer),
    });
  }

  const roots: Record<string, Map<string, RootMeaning>> = {
    Query: meanings.query,
    Mutation: meanings.mutation,
    Subscription: meanings.subscription,
  };
  const isGenerated = (type: string, field: string) =>
    Object.hasOwn(roots, type) && !!roots[type]?.has(field);
  const isGranted = matcher(model.view?.fields ?? ["*"]);
  const keep = (root: string, field: string) =>
    isGenerated(root, field) ? "always" : isGranted(field) ? "unlessDenied" : "never";

  return blamingExtensions(!!extend, () => {
    if (extend) extendSchema(kit, outputs, model, extend);
    kit.finish();
    const built = kit.builder.toSchema({ sortSchema: false });
    const schema = extend && model.view ? pruneSchema(built, keep, deniedTypes) : withoutEmptyMutation(built);
    assertValidSchema(schema);
    if (extend) {
      refuseAddedMembers(schema, kit);
      keepUnsentMembers(schema, (type, field) => kit.objects.has(type) || isGenerated(type, field));
    }
    return schema;
  });
}

function refuseForeignServer(): never {
  throw new RequestError("BAD_USER_INPUT", {
    message: "A subscription must run through the gateway's fetch, listener or upgrade.",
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
function refuseAddedMembers(schema: GraphQLSchema, kit: Kit): void {
  for (const [name, members] of kit.objects) {
    const type = schema.getType(name);
    const added = Object.keys(type ? assertObjectType(type).getFields() : {}).find(
      (field) => !Object.hasOwn(members, field),
    );
    if (added)
      throw new Error(`${name}.${added} cannot be added to a generated type. Make it a computed field.`);
  }
}
