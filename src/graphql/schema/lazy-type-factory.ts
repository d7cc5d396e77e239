import {
  GraphQLEnumType,
  type GraphQLFieldConfig,
  type GraphQLInputFieldConfig,
  GraphQLInputObjectType,
  GraphQLInterfaceType,
  GraphQLList,
  type GraphQLNamedType,
  GraphQLNonNull,
  GraphQLObjectType,
  GraphQLScalarType,
  type GraphQLType,
  specifiedScalarTypes,
} from "graphql";
import { remember } from "../../core/collections.js";
import { certain } from "../../core/errors.js";
import { type CustomScalar, scalarOptions } from "./scalars.js";
import {
  type EnumValue,
  type FieldSpec,
  type FieldSpecs,
  mapFields,
  TypeFactory,
  type TypeRef,
} from "./type-factory.js";

const builtIn = new Map(specifiedScalarTypes.map((type) => [type.name, type]));

function typeOf({ type, lists = 0, required, itemsRequired }: FieldSpec): GraphQLType {
  const named = typeof type === "string" ? certain(builtIn.get(type)) : (type as GraphQLNamedType);
  const inner =
    lists > 0 ? new GraphQLList(typeOf({ type, lists: lists - 1, required: itemsRequired })) : named;
  return required ? new GraphQLNonNull(inner) : inner;
}

const inputField = (spec: FieldSpec) =>
  ({
    type: typeOf(spec),
    description: spec.description,
    defaultValue: spec.defaultValue,
  }) as GraphQLInputFieldConfig;

/** Makes the types of `LazySchema`: plain graphql-js types that build their fields on first use. */
export class LazyTypeFactory extends TypeFactory {
  /** Every type made so far. */
  get types(): ReadonlyMap<string, GraphQLNamedType> {
    return this.refs as Map<string, GraphQLNamedType>;
  }

  protected makeScalar(name: CustomScalar): TypeRef {
    return new GraphQLScalarType({ name, ...scalarOptions(name) });
  }

  protected makeEnum(
    name: string,
    description: string | undefined,
    values: Record<string, EnumValue>,
  ): TypeRef {
    return new GraphQLEnumType({ name, description, values });
  }

  outputFields(specs: FieldSpecs): Record<string, GraphQLFieldConfig<unknown, unknown>> {
    return mapFields(
      specs,
      (spec) =>
        ({
          type: typeOf(spec),
          description: spec.description,
          args: mapFields(spec.args ?? {}, inputField),
          resolve: spec.resolve ?? this.resolve,
          subscribe: spec.subscribe,
        }) as GraphQLFieldConfig<unknown, unknown>,
    );
  }

  object(
    name: string,
    description: string | undefined,
    specs: () => FieldSpecs,
    interfaces: TypeRef[] = [],
  ): TypeRef {
    const config = { name, description, interfaces: interfaces as GraphQLInterfaceType[] };
    return remember(
      this.refs,
      name,
      () => new GraphQLObjectType({ ...config, fields: () => this.outputFields(specs()) }),
    );
  }

  interface(
    name: string,
    description: string,
    specs: FieldSpecs,
    resolveType: (value: object) => string | undefined,
  ): TypeRef {
    return remember(
      this.refs,
      name,
      () => new GraphQLInterfaceType({ name, description, resolveType, fields: this.outputFields(specs) }),
    );
  }

  input(name: string, description: string | undefined, specs: () => FieldSpecs): TypeRef {
    return remember(
      this.refs,
      name,
      () => new GraphQLInputObjectType({ name, description, fields: () => mapFields(specs(), inputField) }),
    );
  }
}
