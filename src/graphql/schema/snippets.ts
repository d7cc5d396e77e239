import { filterFamily, isSortable } from "../../model/column-abilities.js";
import type { Computed, Declared, Parameter, Snippet, Table } from "../../model/model.js";
import { capitalize } from "../../model/words.js";
import { filterType } from "./filters.js";
import { type Kit, type Member, type Members, membersFor, type Ref } from "./kit.js";

// Computed fields, named filters and named updates, as members of their table's types.

function declaredMember(kit: Kit, { exposed, type, required }: Declared): Member {
  return { type: kit.leaf(exposed), lists: type.dimensions, required };
}

export function parameterMembers(kit: Kit, parameters: readonly Parameter[]): Members {
  return membersFor(parameters, (parameter) => [
    parameter.field,
    { ...declaredMember(kit, parameter), defaultValue: parameter.fallback },
  ]);
}

function ownInput(kit: Kit, table: Table, { field }: Snippet, ending: string, members: () => Members): Ref {
  return kit.input(kit.spare(table.types.row + capitalize(field) + ending), undefined, members);
}

/** A snippet's arguments as one input. With none, it is switched by a Boolean. */
function argumentsMember(kit: Kit, table: Table, snippet: Snippet, ending: string): Member {
  const { parameters, description } = snippet;
  return {
    description,
    type:
      parameters.length > 0
        ? ownInput(kit, table, snippet, ending, () => parameterMembers(kit, parameters))
        : "Boolean",
  };
}

export function computedFields(kit: Kit, table: Table): Members {
  return membersFor(table.computed, (computed) => [
    computed.field,
    {
      ...declaredMember(kit, computed),
      description: computed.description,
      args: parameterMembers(kit, computed.parameters),
    },
  ]);
}

/** `member` itself, or beside the arguments when the field has some. */
function withArguments(
  kit: Kit,
  table: Table,
  computed: Computed,
  ending: string,
  name: string,
  member: Member,
): Member {
  if (computed.parameters.length === 0) return member;
  const required = computed.parameters.some(
    (parameter) => parameter.required && parameter.fallback === undefined,
  );
  const members = () => ({
    args: { ...argumentsMember(kit, table, computed, "Args"), required },
    [name]: { ...member, required: true },
  });
  return { type: ownInput(kit, table, computed, ending, members) };
}

export function snippetFilters(kit: Kit, table: Table): Members {
  return {
    ...membersFor(table.computed, (computed) => {
      const type = filterType(kit, computed.exposed, filterFamily(computed), computed.type.dimensions);
      return [computed.field, withArguments(kit, table, computed, "Where", "is", { type })];
    }),
    ...membersFor(table.filters, (filter) => [filter.field, argumentsMember(kit, table, filter, "Args")]),
  };
}

export function computedOrders(kit: Kit, table: Table, direction: Member): Members {
  return membersFor(table.computed.filter(isSortable), (computed) => [
    computed.field,
    withArguments(kit, table, computed, "OrderBy", "direction", direction),
  ]);
}

export function applyMember(kit: Kit, table: Table): Member | false {
  const members = () =>
    membersFor(table.updates, (update) => [update.field, argumentsMember(kit, table, update, "ApplyArgs")]);
  return (
    table.updates.length > 0 && {
      type: kit.input(kit.spare(`${table.types.row}ApplyInput`), "Updates that the server defines.", members),
    }
  );
}
