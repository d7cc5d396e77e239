import type { GraphQLResolveInfo } from "graphql";
import type { ScalarName } from "../../config/names.js";
import { remember } from "../../core/collections.js";
import { everyTable } from "../../model/copy.js";
import type { EnumType, Model, Table } from "../../model/model.js";
import { type CustomScalar, scalarDescriptions } from "./scalars.js";

/** A kit's reference to a type, or the name of a built-in scalar. */
export type Ref = object | string;

export type Resolver = (
  parent: never,
  args: Record<string, unknown>,
  context: unknown,
  info: GraphQLResolveInfo,
) => unknown;

/** A field or an argument. */
export interface Member {
  type: Ref;
  /** How many lists are around the type. */
  lists?: number;
  required?: boolean;
  itemsRequired?: boolean;
  description?: string;
  defaultValue?: unknown;
  args?: Members;
  resolve?: Resolver;
  subscribe?: Resolver;
}

/** Members by name. One that is false or undefined is left out. */
export type Members = Record<string, Member | false | undefined>;

export const listOf = (type: Ref, required = false): Member => ({
  type,
  lists: 1,
  itemsRequired: true,
  required,
});

export function membersFor<Item>(
  items: readonly Item[],
  describe: (item: Item) => [string, Member | false | undefined],
): Members {
  return Object.fromEntries(items.map(describe));
}

export function mapMembers<Made>(members: Members, make: (member: Member) => Made): Record<string, Made> {
  return Object.fromEntries(
    Object.entries(members).flatMap(([name, member]) => (member ? [[name, make(member)]] : [])),
  );
}

export interface EnumValue {
  description?: string;
  value: string;
}

/** The names that the model has settled for a table's types. */
export function typeNamesOf({ types, relations }: Table): string[] {
  return [
    ...Object.values(types),
    ...relations.flatMap(({ nested }) => [nested.create.type, nested.update.type]),
  ];
}

const takenNames = new WeakMap<Model, Set<string>>();

/** Makes each type once, on first use, so the schema holds only what some field leads to. */
export abstract class Kit {
  protected readonly refs = new Map<string, Ref>();

  /** `resolve` serves every field of a generated type. */
  constructor(
    private readonly model: Model,
    protected readonly resolve: Resolver,
  ) {}

  /** A name for a helper type that is made on demand. It gives way to any name in the model, and so is the same in every view. */
  spare(name: string): string {
    const whole = this.model.view?.of ?? this.model;
    const taken = remember(
      takenNames,
      whole,
      () => new Set([...everyTable(whole).flatMap(typeNamesOf), ...whole.enums.map((each) => each.name)]),
    );
    return taken.has(name) ? this.spare(`${name}_`) : name;
  }

  leaf(type: ScalarName | EnumType): Ref {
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
  ): Ref {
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
    members: () => Members,
    interfaces?: Ref[],
  ): Ref;
  abstract interface(
    name: string,
    description: string,
    members: Members,
    resolveType: (value: object) => string | undefined,
  ): Ref;
  abstract input(name: string, description: string | undefined, members: () => Members): Ref;
  protected abstract makeScalar(name: CustomScalar): Ref;
  protected abstract makeEnum(
    name: string,
    description: string | undefined,
    values: Record<string, EnumValue>,
  ): Ref;
}
