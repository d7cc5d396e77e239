import {
  type DocumentNode,
  GraphQLError,
  type GraphQLInputObjectType,
  type GraphQLInputType,
  type GraphQLLeafType,
  type GraphQLSchema,
  isEnumType,
  isInputObjectType,
  isListType,
  isNonNullType,
  isRequiredInputField,
  Kind,
  type OperationDefinitionNode,
  typeFromAST,
  type VariableDefinitionNode,
  valueFromAST,
} from "graphql";
import type { Limits } from "../../config/schema.js";
import { getOrCreate } from "../../core/collections.js";
import { didYouMean } from "../../core/did-you-mean.js";
import { messageOf, RequestError } from "../../core/errors.js";
import { ExactNumber, isRecord } from "../../core/json.js";
import { parseScalar } from "../../model/values/scalars.js";
import { ValueProblem } from "../../model/values/value-problem.js";
import type { Variables } from "../../plan/variants.js";
import { argumentPath, detailsAt } from "../errors.js";
import { variablesCheck } from "./size-limits.js";

// This replaces the variable coercion of graphql-js, which quotes whole inputs in its errors (passwords
// included), cannot keep exact numbers, and visits every field of a type for every row of a bulk write.

type Coercer = (value: unknown) => unknown;

/** A value does not fit its type. `path` leads from the variable to that value. */
export class CoercionError extends Error {
  path = "";
  isNull = false;
  /** The object at `path` has this field, which its type lacks. */
  unknownField?: string;
  variable = "";
}

function withPathStep(step: string | number, error: unknown): unknown {
  if (!(error instanceof CoercionError || error instanceof ValueProblem)) return error;
  const failure = error instanceof CoercionError ? error : new CoercionError(error.message);
  failure.path = (typeof step === "number" ? `[${step}]` : step && `.${step}`) + failure.path;
  return failure;
}

const coercers = new WeakMap<GraphQLInputType, Coercer>();

export function coercerFor(type: GraphQLInputType): Coercer {
  return getOrCreate(coercers, type, () => {
    const nullable = isNonNullType(type) ? type.ofType : type;
    const coerce = isListType(nullable)
      ? listCoercer(nullable.ofType)
      : isInputObjectType(nullable)
        ? objectCoercer(nullable)
        : leafCoercer(nullable);
    return (value) => {
      if (value !== null && value !== undefined) return coerce(value);
      if (nullable === type) return null;
      throw Object.assign(new CoercionError("it cannot be null"), { isNull: true });
    };
  });
}

function listCoercer(itemType: GraphQLInputType): Coercer {
  const coerce = coercerFor(itemType);
  return (value) => {
    if (!Array.isArray(value)) return [coerce(value)];
    return value.map((item, index) => {
      try {
        return coerce(item);
      } catch (error) {
        throw withPathStep(index, error);
      }
    });
  };
}

function objectCoercer(type: GraphQLInputObjectType): Coercer {
  const fields = type.getFields();
  const required = Object.values(fields).filter(isRequiredInputField);
  // With a field named like `constructor`, graphql-js would mistake the inherited property for a given value.
  // Objects of such a type get no prototype.
  const shadowed = Object.keys(fields).some((name) => name in Object.prototype);
  return (value) => {
    if (!isRecord(value)) throw new CoercionError(`expected an object of type ${type.name}`);
    // Most rows of a bulk write need no change, and are then not copied.
    const usable = !shadowed && Object.getPrototypeOf(value) === Object.prototype;
    let coerced: Record<string, unknown> = usable
      ? value
      : Object.assign(shadowed ? Object.create(null) : {}, value);
    for (const name of Object.keys(value)) {
      const field = fields[name];
      // Only server-side code can pass undefined. It is kept, so that a write can refuse a `where` with a
      // missing value.
      if (field && value[name] === undefined) continue;
      if (!field) {
        const message = `${type.name} has no field ${JSON.stringify(name.slice(0, 100))}. ${didYouMean(name.slice(0, 100), Object.keys(fields))}`;
        throw Object.assign(new CoercionError(message), { unknownField: name });
      }
      try {
        const item = coercerFor(field.type)(value[name]);
        if (Object.is(item, value[name])) continue;
        if (coerced === value) coerced = { ...value };
        coerced[name] = item;
      } catch (error) {
        throw withPathStep(name, error);
      }
    }
    for (const { name } of required)
      if (coerced[name] === undefined) throw withPathStep(name, new CoercionError("it is required"));
    return coerced;
  };
}

/**
 * Coerces a scalar or enum. The result must itself be valid input, because graphql-js coerces the variables
 * again when it executes.
 */
function leafCoercer(type: GraphQLLeafType): Coercer {
  if (isEnumType(type)) {
    return (value) => {
      if (typeof value === "string" && type.getValue(value)) return value;
      throw new CoercionError(
        `expected a value of ${type.name}. ${didYouMean(
          String(value).slice(0, 100),
          type.getValues().map(({ name }) => name),
        )}`,
      );
    };
  }
  if (Object.hasOwn(parseScalar, type.name)) return parseScalar[type.name as keyof typeof parseScalar];
  return (given) => {
    let value = given;
    if (given instanceof ExactNumber) {
      const tooLong = /^-?\d{16,}$/.test(given.digits);
      if (tooLong && type.name !== "ID" && type.name !== "Float")
        throw new CoercionError("a number this long would be rounded, so send it as a string");
      value = tooLong && type.name === "ID" ? given.digits : Number(given.digits);
    }
    try {
      type.parseValue(value);
      return value;
    } catch (error) {
      throw new CoercionError(messageOf(error));
    }
  };
}

function badVariable(
  document: DocumentNode,
  definition: VariableDefinitionNode,
  failure: CoercionError,
): GraphQLError {
  const name = definition.variable.name.value;
  const argument =
    argumentPath(document, (node) => node.kind === Kind.VARIABLE && node.name.value === name) ?? name;
  const details = detailsAt(argument + failure.path, failure.isNull);
  const problem = /[.?]$/.test(failure.message) ? failure.message : `${failure.message}.`;
  const message = `Argument "${argument}${failure.path}" (variable $${name}): ${problem}${details.hint ? ` ${details.hint}` : ""}`;
  failure.variable = name;
  const originalError = new RequestError("BAD_USER_INPUT", { message, ...details, cause: failure });
  return new GraphQLError(message, {
    nodes: definition,
    originalError,
    extensions: { http: { spec: true, status: 400 } },
  });
}

/**
 * Returns a function that coerces an operation's variables. It throws a GraphQLError that names the argument
 * at fault.
 */
export function variablesCoercer(
  schema: GraphQLSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
  limits: Limits,
): (sent: Variables) => Variables {
  const definitions = (operation.variableDefinitions ?? []).map((definition) => {
    const type = typeFromAST(schema, definition.type) as GraphQLInputType;
    const fallback = definition.defaultValue && valueFromAST(definition.defaultValue, type);
    return {
      definition,
      name: definition.variable.name.value,
      coerce: coercerFor(type),
      fallback,
      required: isNonNullType(type),
    };
  });
  const shadowed = definitions.some(({ name }) => name in Object.prototype);
  const defaults = new Map(definitions.map(({ name, fallback }) => [name, fallback]));
  const checkSize = variablesCheck(operation, limits);
  return (sent) => {
    checkSize(sent, defaults);
    const variables: Record<string, unknown> = shadowed ? Object.create(null) : {};
    for (const { definition, name, coerce, fallback, required } of definitions) {
      const value = Object.hasOwn(sent, name) ? sent[name] : undefined;
      try {
        if (value !== undefined) variables[name] = coerce(value);
        else if (fallback !== undefined) variables[name] = fallback;
        else if (required) throw new CoercionError("it is required, and was not sent");
      } catch (error) {
        const failure = withPathStep("", error);
        throw failure instanceof CoercionError ? badVariable(document, definition, failure) : error;
      }
    }
    return variables;
  };
}
