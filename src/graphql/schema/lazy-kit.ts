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
import { type EnumValue, Kit, type Member, type Members, mapMembers, type Ref } from "./kit.js";
import { type CustomScalar, scalarOptions } from "./scalars.js";

const builtIn = new Map(specifiedScalarTypes.map((type) => [type.name, type]));

function typeOf({ type, lists = 0, required, itemsRequired }: Member): GraphQLType {
  const named = typeof type === "string" ? certain(builtIn.get(type)) : (type as GraphQLNamedType);
  const inner =
    lists > 0 ? new GraphQLList(typeOf({ type, lists: lists - 1, required: itemsRequired })) : named;
  return required ? new GraphQLNonNull(inner) : inner;
}

const inputField = (member: Member) =>
  ({
    type: typeOf(member),
    description: member.description,
    defaultValue: member.defaultValue,
  }) as GraphQLInputFieldConfig;

/** Makes graphql-js types that work out their fields only when those are asked for. */
export class LazyKit extends Kit {
  /** Every type made so far. */
  get types(): ReadonlyMap<string, GraphQLNamedType> {
    return this.refs as Map<string, GraphQLNamedType>;
  }

  protected makeScalar(name: CustomScalar): Ref {
    return new GraphQLScalarType({ name, ...scalarOptions(name) });
  }

  protected makeEnum(name: string, description: string | undefined, values: Record<string, EnumValue>): Ref {
    return new GraphQLEnumType({ name, description, values });
  }

  outputFields(members: Members): Record<string, GraphQLFieldConfig<unknown, unknown>> {
    return mapMembers(
      members,
      (member) =>
        ({
          type: typeOf(member),
          description: member.description,
          args: mapMembers(member.args ?? {}, inputField),
          resolve: member.resolve ?? this.resolve,
          subscribe: member.subscribe,
        }) as GraphQLFieldConfig<unknown, unknown>,
    );
  }

  object(name: string, description: string | undefined, members: () => Members, interfaces: Ref[] = []): Ref {
    const config = { name, description, interfaces: interfaces as GraphQLInterfaceType[] };
    return remember(
      this.refs,
      name,
      () => new GraphQLObjectType({ ...config, fields: () => this.outputFields(members()) }),
    );
  }

  interface(
    name: string,
    description: string,
    members: Members,
    resolveType: (value: object) => string | undefined,
  ): Ref {
    return remember(
      this.refs,
      name,
      () => new GraphQLInterfaceType({ name, description, resolveType, fields: this.outputFields(members) }),
    );
  }

  input(name: string, description: string | undefined, members: () => Members): Ref {
    return remember(
      this.refs,
      name,
      () =>
        new GraphQLInputObjectType({ name, description, fields: () => mapMembers(members(), inputField) }),
    );
  }
}
