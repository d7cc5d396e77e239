// Coercion stops at the first value that does not fit its type. This goes on, and keeps what can be used.

import {
  type GraphQLInputField,
  type GraphQLInputType,
  getNamedType,
  getNullableType,
  isInputObjectType,
  isLeafType,
  isListType,
  isNonNullType,
  Kind,
  type OperationDefinitionNode,
  type ValueNode,
  valueFromAST,
  valueFromASTUntyped,
} from "graphql";
import { getOrCreate } from "../../core/collections.js";
import { badInput, type RequestError } from "../../core/errors.js";
import { isRecord } from "../../core/json.js";
import { ValueProblem } from "../../model/values/value-problem.js";
import type { Variables } from "../../plan/variants.js";
import { detailsAt, withoutSuggestion, withoutValue } from "../errors.js";
import { CoercionError, coercerFor } from "./variables.js";

type Member = Pick<GraphQLInputField, "name" | "type" | "defaultValue">;
type MemberNode = { name: { value: string }; value: ValueNode };

const membersOf = (defined: readonly Member[]) => ({
  types: new Map(defined.map(({ name, type }) => [name, type])),
  required: defined.flatMap(({ name, type, defaultValue }) =>
    isNonNullType(type) && defaultValue === undefined ? name : [],
  ),
});
type Members = ReturnType<typeof membersOf>;

/** A value in the document, as opposed to one in a variable. */
class Written {
  constructor(readonly node: ValueNode) {}
}

const writtenMembers = (nodes: readonly MemberNode[]) =>
  Object.fromEntries(nodes.map(({ name, value }) => [name.value, new Written(value)]));

/** Reads a field's arguments from the document and the variables, and reports each value that it leaves out. */
export class UsableValues {
  readonly #definitions;
  readonly #objectTypes = new Map<GraphQLInputType, Members>();

  constructor(
    operation: OperationDefinitionNode,
    private readonly variables: Variables,
    private readonly report: (problem: RequestError) => void,
    private readonly skipsUnknownFields = false,
  ) {
    this.#definitions = new Map(
      operation.variableDefinitions?.map((each) => [each.variable.name.value, each]),
    );
  }

  arguments(nodes: readonly MemberNode[], defined: readonly Member[]): Record<string, unknown> {
    return this.#members(writtenMembers(nodes), membersOf(defined), "");
  }

  #refuse(path: string, problem: string): undefined {
    const sentence = withoutValue(withoutSuggestion(problem)).trim().replace(/\.?$/, ".");
    this.report(badInput(path, sentence, detailsAt(path, false)));
    return undefined;
  }

  #members(given: Record<string, unknown>, { types, required }: Members, prefix: string) {
    const usable: Record<string, unknown> = Object.create(null);
    for (const [name, item] of Object.entries(given)) {
      const type = types.get(name);
      if (!type && this.skipsUnknownFields) continue;
      const value = type
        ? this.#value(item, type, prefix + name)
        : this.#refuse(prefix + name.slice(0, 100), "there is no such field");
      if (value !== undefined) usable[name] = value;
    }
    for (const name of required)
      if (!Object.hasOwn(given, name)) this.#refuse(prefix + name, "it is required");
    return usable;
  }

  #value(given: unknown, type: GraphQLInputType, path: string, required = isNonNullType(type)): unknown {
    if (given instanceof Written) return this.#written(given.node, type, path, required);
    if (given === undefined) return required ? this.#refuse(path, "it is required") : undefined;
    if (given === null) return required ? this.#refuse(path, "it cannot be null") : null;
    const nullable = getNullableType(type);
    if (isListType(nullable)) {
      const items = (Array.isArray(given) ? given : [given]).map((item, at) =>
        this.#value(item, nullable.ofType, `${path}[${at}]`),
      );
      // A row that cannot be used keeps its place, so that those after it keep their index.
      if (isInputObjectType(getNamedType(nullable))) return items.map((item) => item ?? {});
      return items.includes(undefined) ? undefined : items;
    }
    if (isInputObjectType(nullable) && isRecord(given)) {
      const members = getOrCreate(this.#objectTypes, nullable, () =>
        membersOf(Object.values(nullable.getFields())),
      );
      return this.#members(given, members, `${path}.`);
    }
    try {
      return coercerFor(type)(given);
    } catch (error) {
      if (error instanceof CoercionError || error instanceof ValueProblem)
        return this.#refuse(path, error.message);
      throw error;
    }
  }

  #written(node: ValueNode, type: GraphQLInputType, path: string, required: boolean): unknown {
    const read = (value: unknown) => this.#value(value, type, path, required);
    if (node.kind === Kind.VARIABLE) {
      const name = node.name.value;
      const definition = this.#definitions.get(name);
      const sent = Object.hasOwn(this.variables, name) ? this.variables[name] : undefined;
      const fallback = definition?.defaultValue && new Written(definition.defaultValue);
      const isRequired = required || definition?.type.kind === Kind.NON_NULL_TYPE;
      return this.#value(sent === undefined ? fallback : sent, type, path, isRequired);
    }
    if (node.kind === Kind.NULL) return read(null);
    const nullable = getNullableType(type);
    if (isListType(nullable))
      return read((node.kind === Kind.LIST ? node.values : [node]).map((item) => new Written(item)));
    if (!isLeafType(nullable)) return read(node.kind === Kind.OBJECT ? writtenMembers(node.fields) : []);

    const value = valueFromAST(node, type, this.variables);
    if (value !== undefined) return value;
    // The check of a variable gives the reason without quoting the value, which that of a literal would.
    const reported = read(valueFromASTUntyped(node, this.variables)) === undefined;
    return reported ? undefined : this.#refuse(path, `expected a value of type ${nullable.name}`);
  }
}
