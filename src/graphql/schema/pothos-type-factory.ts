import SchemaBuilder from "@pothos/core";
import { remember } from "../../core/collections.js";
import { type CustomScalar, scalarOptions } from "./scalars.js";
import {
  type EnumValue,
  type FieldSpec,
  type FieldSpecs,
  mapFields,
  TypeFactory,
  type TypeRef,
} from "./type-factory.js";

/**
 * The part of Pothos's field builder that is used here. Pothos's own typings need the schema's types at
 * compile time, and these exist only at run time.
 */
interface FieldBuilder {
  field(options: object): unknown;
  listRef(type: TypeRef, options: object): TypeRef;
  arg: ((options: object) => unknown) & Pick<FieldBuilder, "listRef">;
}

function wrapped(
  lister: Pick<FieldBuilder, "listRef">,
  { type, lists = 0, itemsRequired = false }: FieldSpec,
): TypeRef {
  return lists === 0
    ? type
    : lister.listRef(wrapped(lister, { type, lists: lists - 1 }), {
        required: itemsRequired,
        nullable: !itemsRequired,
      });
}

function inputOptions(lister: Pick<FieldBuilder, "listRef">, spec: FieldSpec): object {
  const { required = false, description, defaultValue } = spec;
  return { type: wrapped(lister, spec), required, description, defaultValue };
}

/** Makes types with Pothos. The config's `extend` adds custom fields to the same builder. */
export class PothosTypeFactory extends TypeFactory {
  readonly builder = new SchemaBuilder<{ Context: object }>({});
  /** The fields that each generated object type was given. */
  readonly objects = new Map<string, FieldSpecs>();
  readonly #unfinished: (() => void)[] = [];
  #finished = false;

  protected makeScalar(name: CustomScalar): TypeRef {
    return this.builder.scalarType(name as never, scalarOptions(name) as never);
  }

  protected makeEnum(
    name: string,
    description: string | undefined,
    values: Record<string, EnumValue>,
  ): TypeRef {
    return this.builder.enumType(name, { description, values });
  }

  outputFields(specs: FieldSpecs): (t: unknown) => never {
    return (builder) => {
      const t = builder as FieldBuilder;
      return mapFields(specs, (spec) =>
        t.field({
          type: wrapped(t, spec),
          nullable: !spec.required,
          description: spec.description,
          args: mapFields(spec.args ?? {}, (argument) => t.arg(inputOptions(t.arg, argument))),
          resolve: spec.resolve ?? this.resolve,
          subscribe: spec.subscribe,
        }),
      ) as never;
    };
  }

  object(
    name: string,
    description: string | undefined,
    specs: () => FieldSpecs,
    interfaces: TypeRef[] = [],
  ): TypeRef {
    return this.#define(
      name,
      () => this.builder.objectRef<object>(name),
      (ref) =>
        ref.implement({
          description,
          interfaces: interfaces as never,
          fields: this.outputFields(remember(this.objects, name, specs)),
        }),
    );
  }

  interface(
    name: string,
    description: string,
    specs: FieldSpecs,
    resolveType: (value: object) => string | undefined,
  ): TypeRef {
    return remember(this.refs, name, () =>
      this.builder
        .interfaceRef<object>(name)
        .implement({ description, resolveType, fields: this.outputFields(specs) }),
    );
  }

  input(name: string, description: string | undefined, specs: () => FieldSpecs): TypeRef {
    return this.#define(
      name,
      () => this.builder.inputRef<object>(name),
      (ref) => {
        const known = specs();
        const fields = (t: FieldBuilder) => mapFields(known, (spec) => t.field(inputOptions(t, spec)));
        ref.implement({ description, fields: fields as never });
      },
    );
  }

  #define<Made extends TypeRef>(name: string, make: () => Made, complete: (ref: Made) => unknown): TypeRef {
    const known = this.refs.get(name);
    if (known) return known;
    const ref = make();
    this.refs.set(name, ref);
    this.#unfinished.push(() => complete(ref));
    // Pothos evaluates a custom field's definition in `toSchema`, after `finish`. A type that is first used
    // there must be completed at once.
    if (this.#finished) this.finish();
    return ref;
  }

  /**
   * Gives every type its fields. Types refer to each other in cycles, so this step waits until each has a
   * reference.
   */
  finish(): void {
    this.#finished = false;
    for (const complete of this.#unfinished) complete();
    this.#unfinished.length = 0;
    this.#finished = true;
  }
}
