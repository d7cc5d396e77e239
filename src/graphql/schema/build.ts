import { assertValidSchema, type GraphQLSchema } from "graphql";
import type { Model } from "../../model/model.js";
import { openToken } from "../../plan/token.js";
import type { RootMeaning, RootMeanings } from "../root-meaning.js";
import { Kit, membersFor, type Resolver } from "./kit.js";
import { Outputs } from "./outputs.js";
import { rootMember } from "./roots.js";

export interface Resolvers {
  /** Runs the plan of a field of Query or Mutation. */
  root: (...args: Parameters<Resolver>) => Promise<unknown>;
  /** Serves any field below one. */
  member: Resolver;
}

export function buildSchema(model: Model, meanings: RootMeanings, resolvers: Resolvers): GraphQLSchema {
  const kit = new Kit(model, resolvers.member);
  const outputs = new Outputs(kit, model);

  const resolveNode: Resolver = async (parent, args, context, info) => {
    const row = await resolvers.root(parent, args, context, info);
    if (row) outputs.nodeTypes.set(row, openToken(args._id, "node id").label);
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
  if (meanings.mutation.size > 0) kit.builder.mutationType({ fields: fields(meanings.mutation) });
  kit.finish();

  const schema = kit.builder.toSchema({ sortSchema: false });
  assertValidSchema(schema);
  return schema;
}
