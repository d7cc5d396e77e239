import { GraphQLError, Kind, type ValueNode } from "graphql";
import type { ScalarName } from "../../config/names.js";
import { ExactNumber, numberFromDigits } from "../../core/json.js";
import { parseScalar } from "../../model/values/scalars.js";
import { ValueProblem } from "../../model/values/value-problem.js";

export type CustomScalar = Exclude<ScalarName, "Boolean" | "Int" | "String">;

export const scalarDescriptions: Record<CustomScalar, string> = {
  SafeInt: "A whole number within ±9007199254740991.",
  BigInt: "A whole number of any size, as a string. Input also takes a safe integer.",
  Decimal: 'An exact number as a string, such as "0.99". Input also takes a number.',
  Double: 'A floating-point number, or "NaN", "Infinity" or "-Infinity".',
  UUID: "A UUID.",
  JSON: "Any JSON value. Numbers keep their digits.",
  Bytes: "Binary data in base64.",
  DateTime: 'An instant, read in UTC: "2024-03-09T18:30:00.123456Z". Input needs an offset.',
  LocalDateTime: 'A date and time with no zone: "2021-01-01T08:30:00".',
  Date: 'A calendar date: "2021-01-31".',
  LocalTime: 'A time of day with no zone: "08:30:00".',
  Duration: 'An ISO 8601 duration: "P1DT2H30M".',
};

/** Converts a literal in a document to the JSON value that a variable would have carried. */
function literalValue(node: ValueNode, variables?: Record<string, unknown> | null): unknown {
  switch (node.kind) {
    case Kind.NULL:
      return null;
    case Kind.INT:
    case Kind.FLOAT:
      return numberFromDigits(node.value);
    case Kind.LIST:
      return node.values.map((item) => literalValue(item, variables) ?? null);
    case Kind.OBJECT: {
      const entries = node.fields.map(
        ({ name, value }) => [name.value, literalValue(value, variables)] as const,
      );
      return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
    }
    case Kind.VARIABLE:
      return variables && Object.hasOwn(variables, node.name.value) ? variables[node.name.value] : undefined;
    default:
      return node.value;
  }
}

export type ScalarOptions = ReturnType<typeof scalarOptions>;

export function scalarOptions(name: CustomScalar) {
  const parse = parseScalar[name];
  return {
    description: scalarDescriptions[name],
    parseValue: parse,
    parseLiteral(node: ValueNode, variables?: Record<string, unknown> | null) {
      try {
        return parse(literalValue(node, variables));
      } catch (error) {
        throw error instanceof ValueProblem ? new GraphQLError(`${error.message}.`, { nodes: node }) : error;
      }
    },
    // The engine's values are already in their response form. Parsing normalizes the rest: values from custom
    // resolvers, and doubles in an unusual notation.
    serialize: (value: unknown) =>
      typeof value === "string" || (value instanceof ExactNumber && value.digits === "-0")
        ? value
        : parse(value),
  };
}
