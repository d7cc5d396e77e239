import SchemaBuilder from "@pothos/core";
import { remember } from "../../core/collections.js";
import { type EnumValue, Kit, type Member, type Members, mapMembers, type Ref } from "./kit.js";
import { type CustomScalar, scalarOptions } from "./scalars.js";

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

function inputOptions(lister: Pick<FieldBuilder, "listRef">, member: Member): object {
  const { required = false, description, defaultValue } = member;
  return { type: wrapped(lister, member), required, description, defaultValue };
}

/** Makes the types with Pothos, whose builder the config can add to. */
export class PothosKit extends Kit {
  readonly builder = new SchemaBuilder<{ Context: object }>({});
  /** The fields that each generated object type was given. */
  readonly objects = new Map<string, Members>();
  readonly #unfinished: (() => void)[] = [];
  #finished = false;

  protected makeScalar(name: CustomScalar): Ref {
    return this.builder.scalarType(name as never, scalarOptions(name) as never);
  }

  protected makeEnum(name: string, description: string | undefined, values: Record<string, EnumValue>): Ref {
    return this.builder.enumType(name, { description, values });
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
      ) as never;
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
    return remember(this.refs, name, () =>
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
    const known = this.refs.get(name);
    if (known) return known;
    const ref = make();
    this.refs.set(name, ref);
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
