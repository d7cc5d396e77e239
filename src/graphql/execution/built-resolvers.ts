import {
  type DocumentNode,
  type GraphQLField,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
  getNamedType,
  isAbstractType,
  isLeafType,
  isObjectType,
  isScalarType,
  TypeInfo,
  visit,
  visitWithTypeInfo,
} from "graphql";
import { getOrCreate } from "../../core/collections.js";

type BuiltField = Pick<GraphQLField<unknown, unknown>, "resolve" | "type">;
type Check = () => boolean;

/** Returns a check that the functions which graphql-js calls for a type's values are the ones that it has now. */
function typeCheck(type: GraphQLNamedType): Check {
  if (isLeafType(type)) {
    const { serialize, parseValue, parseLiteral } = type;
    return () =>
      type.serialize === serialize && type.parseValue === parseValue && type.parseLiteral === parseLiteral;
  }
  if (isAbstractType(type)) {
    const { resolveType } = type;
    return () => type.resolveType === resolveType;
  }
  if (!isObjectType(type)) return () => true;
  const { isTypeOf } = type;
  return () => type.isTypeOf === isTypeOf;
}

const failing: Check = () => false;

/**
 * Remembers a schema's resolvers as they were built. A plugin can replace one in any of its hooks, so those
 * that a document uses are compared on every request.
 */
export class BuiltResolvers {
  readonly #types = new Map<GraphQLNamedType, Check>();
  readonly #fields = new Map<GraphQLObjectType, Map<string, BuiltField>>();
  readonly #checks = new WeakMap<DocumentNode, Check[]>();
  /** Any scalar may be the type of an argument, so all of them are always compared. */
  readonly #scalars: GraphQLNamedType[];

  constructor(readonly schema: GraphQLSchema) {
    const types = Object.values(schema.getTypeMap());
    this.#scalars = types.filter(isScalarType);
    for (const type of types) this.#types.set(type, typeCheck(type));
    for (const object of types.filter(isObjectType)) {
      const fields = Object.values(object.getFields());
      this.#fields.set(object, new Map(fields.map(({ name, resolve, type }) => [name, { resolve, type }])));
    }
  }

  /** Whether running the document on `schema` would call nothing that a plugin has put there. */
  areIntact(schema: GraphQLSchema, document: DocumentNode): boolean {
    if (schema !== this.schema) return false;
    return getOrCreate(this.#checks, document, () => this.#checksFor(document)).every((check) => check());
  }

  #checksFor(document: DocumentNode): Check[] {
    const types = new Set(this.#scalars);
    const selected = new Map<GraphQLObjectType, Set<string>>();
    const info = new TypeInfo(this.schema);
    const visitor = visitWithTypeInfo(info, {
      Field: ({ name }) => {
        const parent = info.getParentType();
        const result = getNamedType(info.getType());
        if (result) types.add(result);
        if (!parent) return;
        for (const object of isAbstractType(parent) ? this.schema.getPossibleTypes(parent) : [parent]) {
          types.add(object);
          if (!name.value.startsWith("__")) getOrCreate(selected, object, () => new Set()).add(name.value);
        }
      },
    });
    visit(document, visitor);
    return [
      ...[...types].map((type) => this.#types.get(type) ?? failing),
      ...[...selected].flatMap(([object, names]) => [...names].map((name) => this.#fieldCheck(object, name))),
    ];
  }

  #fieldCheck(object: GraphQLObjectType, name: string): Check {
    const built = this.#fields.get(object)?.get(name);
    if (!built) return failing;
    return () => {
      const field = object.getFields()[name];
      return field?.resolve === built.resolve && field?.type === built.type;
    };
  }
}
