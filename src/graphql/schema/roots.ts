import { certain, RequestError } from "../../core/errors.js";
import type { MutationRole, Table } from "../../model/model.js";
import { takesInput } from "../../model/nested-writes.js";
import { defaultAtMost } from "../../plan/mutation.js";
import { openToken } from "../../plan/token.js";
import type { RootMeaning } from "../root-meaning.js";
import { columnEnum, columnMember, keyMembers } from "./columns.js";
import { type Kit, listOf, type Member, type Members, membersFor, type Resolver } from "./kit.js";
import type { Outputs } from "./outputs.js";
import { deletedArgument, whereType } from "./read-inputs.js";
import { parameterMembers } from "./snippets.js";
import {
  changeMembers,
  createInput,
  removalMembers,
  updateMembers,
  updateType,
  upsertInput,
} from "./write-inputs.js";

const off = (description: string): Member => ({ type: "Boolean", defaultValue: false, description });

function mutationArguments(kit: Kit, table: Table, role: MutationRole): Members {
  switch (role) {
    case "create":
      return { input: takesInput(table) && { type: createInput(kit, table), required: true } };
    case "createMany":
      return {
        inputs: listOf(createInput(kit, table), true),
        skipDuplicates: off("Passes over rows that meet a unique key."),
      };
    case "upsert":
    case "upsertMany": {
      const type = upsertInput(kit, table);
      return {
        ...(role === "upsert" ? { input: { type, required: true } } : { inputs: listOf(type, true) }),
        on: {
          ...listOf(columnEnum(kit, table)),
          description: "The unique key that finds an existing row. The default is the primary key.",
        },
        overwrite: table.version && off("Updates an existing row whatever its version."),
      };
    }
    case "update":
      return updateMembers(kit, table);
    case "updateMany":
      return { updates: listOf(updateType(kit, table), true) };
    case "delete":
    case "restore":
    case "purge":
      return removalMembers(kit, table);
    default:
      return {
        where: { type: whereType(kit, table) },
        all: off("Allows the write to have no condition."),
        ...(role === "updateWhere" && changeMembers(kit, table)),
        atMost: {
          type: "Int",
          defaultValue: defaultAtMost,
          description: "If more rows match, the write fails and changes nothing.",
        },
      };
  }
}

function callMember(kit: Kit, outputs: Outputs, { routine, form }: RootMeaning & { kind: "call" }): Member {
  const { table, catalog } = routine;
  let member: Member;
  if (catalog.result === "row") {
    member = catalog.many
      ? outputs.read(table, form === "call" ? "list" : form)
      : { type: outputs.row(table), args: deletedArgument(kit, table) };
  } else {
    const value = columnMember(kit, certain(table.columns[0]), catalog.result === "nothing");
    const paging = { limit: { type: "Int" }, offset: { type: "Int" } };
    member = catalog.many ? { ...value, lists: (value.lists ?? 0) + 1, required: true, args: paging } : value;
  }
  return {
    ...member,
    description: routine.description,
    args: { ...parameterMembers(kit, routine.parameters), ...member.args },
  };
}

function rootMember(kit: Kit, outputs: Outputs, meaning: RootMeaning): Member {
  if (meaning.kind === "node") return { type: outputs.node(), args: { _id: { type: "ID", required: true } } };
  if (meaning.kind === "call") return callMember(kit, outputs, meaning);
  const { table } = meaning;
  switch (meaning.kind) {
    case "lookup":
      return {
        type: outputs.row(table),
        args: { ...keyMembers(kit, meaning.columns), ...deletedArgument(kit, table) },
      };
    case "read":
      return outputs.read(table, meaning.form);
    case "mutation": {
      const type = /Many$|Where$/.test(meaning.role) ? outputs.batch(table) : outputs.row(table);
      return { type, required: true, args: mutationArguments(kit, table, meaning.role) };
    }
  }
}

export interface Resolvers {
  /** Runs the plan of a field of Query or Mutation. */
  root: (...args: Parameters<Resolver>) => Promise<unknown>;
  /** Serves any field below one. */
  member: Resolver;
}

export const rootTypes = {
  query: { name: "Query" },
  mutation: { name: "Mutation" },
  subscription: {
    name: "Subscription",
    description: "Live queries. The result comes at once, and again whenever it changes.",
  },
};

function refuseForeignServer(): never {
  throw new RequestError("BAD_USER_INPUT", {
    message: "A subscription must run through the gateway's fetch, listener or upgrade.",
  });
}

/** The field of a root type that has this meaning. */
export function rootField(
  kit: Kit,
  outputs: Outputs,
  { root }: Resolvers,
  kind: keyof typeof rootTypes,
  meaning: RootMeaning,
): Member {
  const resolveNode: Resolver = async (parent, args, context, info) => {
    const row = await root(parent, args, context, info);
    if (row) outputs.noteNode(row, openToken(args._id, "node id").label);
    return row;
  };
  return {
    ...rootMember(kit, outputs, meaning),
    resolve: meaning.kind === "node" ? resolveNode : root,
    subscribe: kind === "subscription" ? refuseForeignServer : undefined,
  };
}

/** All the generated fields of one root type. */
export const rootMembers = (
  kit: Kit,
  outputs: Outputs,
  resolvers: Resolvers,
  kind: keyof typeof rootTypes,
  meanings: ReadonlyMap<string, RootMeaning>,
): Members =>
  membersFor([...meanings], ([name, meaning]) => [name, rootField(kit, outputs, resolvers, kind, meaning)]);
