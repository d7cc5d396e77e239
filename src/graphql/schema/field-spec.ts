import type { GraphQLResolveInfo } from "graphql";

/** A factory's reference to a type, or the name of a built-in scalar. */
export type TypeRef = object | string;

export type Resolver = (
  parent: never,
  args: Record<string, unknown>,
  context: unknown,
  info: GraphQLResolveInfo,
) => unknown;

/** Describes a field or an argument, independently of the factory that builds it. */
export interface FieldSpec {
  type: TypeRef;
  /** How many list types wrap the type: 2 gives `[[T]]`. */
  lists?: number;
  required?: boolean;
  /** The items of the outermost list are not null. */
  itemsRequired?: boolean;
  /** The items of the lists inside that one are not null. */
  innerItemsRequired?: boolean;
  description?: string;
  defaultValue?: unknown;
  args?: FieldSpecs;
  resolve?: Resolver;
  subscribe?: Resolver;
}

/** Field specs by name. An entry that is false or undefined is left out of the type. */
export type FieldSpecs = Record<string, FieldSpec | false | undefined>;

export const listOf = (type: TypeRef, required = false): FieldSpec => ({
  type,
  lists: 1,
  itemsRequired: true,
  required,
});

export function fieldsFrom<Item>(
  items: readonly Item[],
  describe: (item: Item) => [string, FieldSpec | false | undefined],
): FieldSpecs {
  return Object.fromEntries(items.map(describe));
}

export function mapFields<Made>(specs: FieldSpecs, make: (spec: FieldSpec) => Made): Record<string, Made> {
  return Object.fromEntries(
    Object.entries(specs).flatMap(([name, spec]) => (spec ? [[name, make(spec)]] : [])),
  );
}
