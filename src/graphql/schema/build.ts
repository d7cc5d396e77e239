import { assertObjectType, assertValidSchema, GraphQLSchema } from "graphql";
import type { Settings } from "../../config/schema.js";
import { certain } from "../../core/errors.js";
import type { Model } from "../../model/model.js";
import { openToken } from "../../plan/token.js";
import type { RootMeaning, RootMeanings } from "../root-meaning.js";
import { keepUnsentMembers } from "../unsent.js";
import { blamingExtensions, extendSchema } from "./extensions.js";
import { Kit, membersFor, type Resolver } from "./kit.js";
import { Outputs } from "./outputs.js";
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
  const fields = (named: Map<string, RootMeaning>) =>
    kit.outputFields(
      membersFor([...named], ([name, meaning]) => [
        name,
        {
          ...rootMember(kit, outputs, meaning),
          resolve: meaning.kind === "node" ? resolveNode : resolvers.root,
        },
      ]),
    );
  kit.builder.queryType({ fields: fields(meanings.query) });
  if (meanings.mutation.size > 0 || extend) kit.builder.mutationType({ fields: fields(meanings.mutation) });

  return blamingExtensions(!!extend, () => {
    if (extend) extendSchema(kit, outputs, model, extend);
    kit.finish();
    const schema = withoutEmptyMutation(kit.builder.toSchema({ sortSchema: false }));
    assertValidSchema(schema);
    if (extend) {
      refuseAddedMembers(schema, kit);
      const roots: Record<string, Map<string, RootMeaning>> = {
        Query: meanings.query,
        Mutation: meanings.mutation,
      };
      keepUnsentMembers(
        schema,
        (type, field) => kit.objects.has(type) || (Object.hasOwn(roots, type) && !!roots[type]?.has(field)),
      );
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
function refuseAddedMembers(schema: GraphQLSchema, kit: Kit): void {
  for (const [name, members] of kit.objects) {
    const added = Object.keys(assertObjectType(schema.getType(name)).getFields()).find(
      (field) => !Object.hasOwn(members, field),
    );
    if (added)
      throw new Error(`${name}.${added} cannot be added to a generated type. Make it a computed field.`);
  }
}
