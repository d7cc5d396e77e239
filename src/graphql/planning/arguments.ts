import {
  type ArgumentNode,
  type GraphQLArgument,
  type GraphQLInputType,
  getNullableType,
  isInputObjectType,
  isListType,
  isNonNullType,
  Kind,
  type ValueNode,
  valueFromAST,
} from "graphql";
import { assertDefined } from "../../core/errors.js";
import { ValueProblem } from "../../model/values/value-problem.js";
import { Argument, type ArgumentSource, fixedSource } from "../../plan/argument.js";
import type { Tracer } from "../../plan/variants.js";

function variablesIn(node: ValueNode): string[] {
  if (node.kind === Kind.VARIABLE) return [node.name.value];
  if (node.kind === Kind.LIST) return node.values.flatMap(variablesIn);
  return node.kind === Kind.OBJECT ? node.fields.flatMap((field) => variablesIn(field.value)) : [];
}

function objectOf(parts: Map<string, ArgumentSource>): ArgumentSource {
  const variables = [...parts.values()].flatMap((part) => part.variables);
  const read: ArgumentSource["read"] = (sent) => {
    const object: Record<string, unknown> = {};
    for (const [name, part] of parts) {
      const value = part.read(sent);
      if (value !== undefined) object[name] = value;
    }
    return object;
  };
  return { read, variables, written: true, parts };
}

/**
 * Describes how to compute an argument's value from the variables. Unlike graphql-js, it distinguishes an
 * input field whose variable was not sent from one that is not in the document.
 */
function originOf(node: ValueNode, type: GraphQLInputType): ArgumentSource {
  const variables = variablesIn(node);
  if (variables.length === 0) return fixedSource(valueFromAST(node, type));
  if (node.kind === Kind.VARIABLE) {
    const name = node.name.value;
    const required = isNonNullType(type);
    const read: ArgumentSource["read"] = (sent) => {
      // GraphQL allows a nullable variable with a default in a non-null position, and the client can still
      // send null for it.
      if (required && sent[name] === null) throw new ValueProblem(`$${name} cannot be null here`);
      return sent[name];
    };
    return { read, variables, written: false };
  }

  const nullable = getNullableType(type);
  if (isListType(nullable)) {
    const items = (node.kind === Kind.LIST ? node.values : [node]).map((item) =>
      originOf(item, nullable.ofType),
    );
    return {
      read: (sent) => items.map((item) => item.read(sent) ?? null),
      variables,
      written: true,
      parts: new Map(items.entries()),
    };
  }
  if (isInputObjectType(nullable) && node.kind === Kind.OBJECT) {
    const fields = nullable.getFields();
    return objectOf(
      new Map(
        node.fields.map(({ name, value }) => [
          name.value,
          originOf(value, assertDefined(fields[name.value]).type),
        ]),
      ),
    );
  }
  return { read: (sent) => valueFromAST(node, type, sent), variables, written: true };
}

/**
 * Returns the arguments of a field or directive as one object. Default values are applied later, by the code
 * in `plan/`.
 */
export function argumentsOf(
  tracer: Tracer,
  nodes: readonly ArgumentNode[] | undefined,
  defined: readonly GraphQLArgument[],
): Argument {
  const typeOf = (name: string) => assertDefined(defined.find((argument) => argument.name === name)).type;
  const parts = new Map(nodes?.map(({ name, value }) => [name.value, originOf(value, typeOf(name.value))]));
  return new Argument(tracer, "", objectOf(parts));
}
