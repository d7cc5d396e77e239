import SchemaBuilder from "@pothos/core";
import type { GraphQLResolveInfo } from "graphql";
import type { ScalarName } from "../../config/names.js";
import { remember } from "../../core/collections.js";
import type { EnumType, Model } from "../../model/model.js";
import { type CustomScalar, scalarDescriptions, scalarOptions } from "./scalars.js";

/** A Pothos reference to a type, or the name of a built-in scalar. */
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

/** Pothos checks its types at compile time, and ours exist only at run time. This is the part of it that we use. */
interface FieldBuilder {
  field(options: object): unknown;
  listRef(type: Ref, options: object): Ref;
  arg: ((options: object) => unknown) & Pick<FieldBuilder, "listRef">;
}

function wrapped(
  lister: Pick<FieldBuilder, "listRef">,
  { type, lists = 0, itemsRequired = false }: Member,
): Ref {
  return lists === 0
    ? type
    : lister.listRef(wrapped(lister, { type, lists: lists - 1 }), {
        required: itemsRequired,
        nullable: !itemsRequired,
      });
}

function mapMembers(members: Members, make: (member: Member) => unknown): never {
  return Object.fromEntries(
    Object.entries(members).flatMap(([name, member]) => (member ? [[name, make(member)]] : [])),
  ) as never;
}

function inputOptions(lister: Pick<FieldBuilder, "listRef">, member: Member): object {
  const { required = false, description, defaultValue } = member;
  return { type: wrapped(lister, member), required, description, defaultValue };
}

/** Makes each type once, on first use, so the schema holds only what some field leads to. */
export class Kit {
  readonly builder = new SchemaBuilder<{ Context: object }>({});
  readonly #refs = new Map<string, Ref>();
  readonly #unfinished: (() => void)[] = [];
  #finished = false;
  readonly #taken: Set<string>;
  /** The fields that each generated object type was given. */
  readonly objects = new Map<string, Members>();

  /** `resolve` serves every field of a generated type. */
  constructor(
    model: Model,
    private readonly resolve: Resolver,
  ) {
    const nested = model.tables.flatMap((table) =>
      table.relations.flatMap((relation) => Object.values(relation.nested).map(({ type }) => type)),
    );
    this.#taken = new Set([
      ...[...model.tables, ...model.routines.map(({ table }) => table)].flatMap((table) =>
        Object.values(table.types),
      ),
      ...nested,
      ...model.enums.map(({ name }) => name),
    ]);
  }

  /** A name for a helper type that is made on demand. It gives way to any name in the model. */
  spare(name: string): string {
    return this.#taken.has(name) ? this.spare(`${name}_`) : name;
  }

  leaf(type: ScalarName | EnumType): Ref {
    if (typeof type !== "string") {
      const values = type.values.map(({ name, stored }) => ({
        name,
        description: name === stored ? undefined : `Stored as ${JSON.stringify(stored)}.`,
      }));
      return this.enumeration(type.name, type.description, values);
    }
    if (!(type in scalarDescriptions)) return type;
    return remember(this.#refs, type, () =>
      this.builder.scalarType(type as never, scalarOptions(type as CustomScalar) as never),
    );
  }

  enumeration(
    name: string,
    description: string | undefined,
    values: readonly (string | { name: string; description?: string })[],
  ): Ref {
    return remember(this.#refs, name, () => {
      const entries = values.map((value) => (typeof value === "string" ? { name: value } : value));
      return this.builder.enumType(name, {
        description,
        values: Object.fromEntries(
          entries.map((each) => [each.name, { description: each.description, value: each.name }]),
        ),
      });
    });
  }

  outputFields(members: Members): (t: unknown) => never {
    return (builder) => {
      const t = builder as FieldBuilder;
      return mapMembers(members, (member) =>
        t.field({
          type: wrapped(t, member),
          nullable: !member.required,
          description: member.description,
          args: mapMembers(member.args ?? {}, (argument) => t.arg(inputOptions(t.arg, argument))),
          resolve: member.resolve ?? this.resolve,
          subscribe: member.subscribe,
        }),
      );
    };
  }

  object(name: string, description: string | undefined, members: () => Members, interfaces: Ref[] = []): Ref {
    return this.#define(
      name,
      () => this.builder.objectRef<object>(name),
      (ref) =>
        ref.implement({
          description,
          interfaces: interfaces as never,
          fields: this.outputFields(remember(this.objects, name, members)),
        }),
    );
  }

  interface(
    name: string,
    description: string,
    members: Members,
    resolveType: (value: object) => string | undefined,
  ): Ref {
    return remember(this.#refs, name, () =>
      this.builder
        .interfaceRef<object>(name)
        .implement({ description, resolveType, fields: this.outputFields(members) }),
    );
  }

  input(name: string, description: string | undefined, members: () => Members): Ref {
    return this.#define(
      name,
      () => this.builder.inputRef<object>(name),
      (ref) => {
        const known = members();
        const fields = (t: FieldBuilder) => mapMembers(known, (member) => t.field(inputOptions(t, member)));
        ref.implement({ description, fields: fields as never });
      },
    );
  }

  #define<Made extends Ref>(name: string, make: () => Made, complete: (ref: Made) => unknown): Ref {
    const known = this.#refs.get(name);
    if (known) return known;
    const ref = make();
    this.#refs.set(name, ref);
    this.#unfinished.push(() => complete(ref));
    // Pothos runs a custom field's definition late, and that may be the first to ask for a type.
    if (this.#finished) this.finish();
    return ref;
  }

  /** Gives every type its fields. Types refer to each other in circles, so that waits until they have references. */
  finish(): void {
    this.#finished = false;
    for (const complete of this.#unfinished) complete();
    this.#unfinished.length = 0;
    this.#finished = true;
  }
}
