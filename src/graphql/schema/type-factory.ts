import type { GraphQLResolveInfo } from "graphql";
import type { ScalarName } from "../../config/names.js";
import { remember } from "../../core/collections.js";
import { everyTable } from "../../model/copy.js";
import type { EnumType, Model, Table } from "../../model/model.js";
import { type CustomScalar, scalarDescriptions } from "./scalars.js";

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
  itemsRequired?: boolean;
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

export interface EnumValue {
  description?: string;
  value: string;
}

/** The names that the model gives to a table's types. */
export function typeNamesOf({ types, relations }: Table): string[] {
  return [
    ...Object.values(types),
    ...relations.flatMap(({ nested }) => [nested.create.type, nested.update.type]),
  ];
}

const takenNames = new WeakMap<Model, Set<string>>();

/**
 * Turns field specs into GraphQL types. Each type is made once, on first use, so the schema holds only types
 * that some field uses.
 */
export abstract class TypeFactory {
  protected readonly refs = new Map<string, TypeRef>();

  /** `resolve` is the resolver of every field of a generated type. */
  constructor(
    private readonly model: Model,
    protected readonly resolve: Resolver,
  ) {}

  /**
   * Returns a name for a helper type, adding underscores while the unrestricted model uses that name. The
   * result is therefore the same for every role.
   */
  unusedName(name: string): string {
    const whole = this.model.view?.of ?? this.model;
    const taken = remember(
      takenNames,
      whole,
      () => new Set([...everyTable(whole).flatMap(typeNamesOf), ...whole.enums.map((each) => each.name)]),
    );
    return taken.has(name) ? this.unusedName(`${name}_`) : name;
  }

  leaf(type: ScalarName | EnumType): TypeRef {
    if (typeof type !== "string") {
      const values = () =>
        type.values.map(({ name, stored }) => ({
          name,
          description: name === stored ? undefined : `Stored as ${JSON.stringify(stored)}.`,
        }));
      return this.refs.get(type.name) ?? this.enumeration(type.name, type.description, values());
    }
    if (!(type in scalarDescriptions)) return type;
    return remember(this.refs, type, () => this.makeScalar(type as CustomScalar));
  }

  enumeration(
    name: string,
    description: string | undefined,
    values: readonly (string | { name: string; description?: string })[],
  ): TypeRef {
    return remember(this.refs, name, () => {
      const entries = values.map((value) => (typeof value === "string" ? { name: value } : value));
      return this.makeEnum(
        name,
        description,
        Object.fromEntries(
          entries.map((each) => [each.name, { description: each.description, value: each.name }]),
        ),
      );
    });
  }

  abstract object(
    name: string,
    description: string | undefined,
    specs: () => FieldSpecs,
    interfaces?: TypeRef[],
  ): TypeRef;
  abstract interface(
    name: string,
    description: string,
    specs: FieldSpecs,
    resolveType: (value: object) => string | undefined,
  ): TypeRef;
  abstract input(name: string, description: string | undefined, specs: () => FieldSpecs): TypeRef;
  protected abstract makeScalar(name: CustomScalar): TypeRef;
  protected abstract makeEnum(
    name: string,
    description: string | undefined,
    values: Record<string, EnumValue>,
  ): TypeRef;
}
