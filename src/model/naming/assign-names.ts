import { scalarNames } from "../../config/names.js";
import { groupBy, sameMembers } from "../../core/collections.js";
import { ConfigError } from "../../core/errors.js";
import { everyTable } from "../access/model-copier.js";
import type { BuildContext } from "../build-context.js";
import type { Finding, MutationMethod, QueryMethod, Routine, Table, TypeKind } from "../model.js";
import { configLine, settingPath } from "../settings/lookup.js";
import { assignUniqueNames, type NameRequest, nameRequest } from "./name-clashes.js";
import { assignRelationNames, joinedFields } from "./relation-names.js";
import { typeSuffixes, valueTypeSuffixes } from "./type-suffixes.js";
import { capitalize } from "./words.js";

// Reserved whether or not a schema uses them, so that adding a column never renames a table. These lists must
// not grow, because that would rename something in a user's schema. New names go through added-names.ts.
export const reservedTypes = [
  ...["Query", "Mutation", "Subscription", "Node", "PageInfo", "ID", "Float", "OrderDirection", "Deleted"],
  ...["TimeBucket", "JSONPathFilter", "TextSearchFilter", ...scalarNames],
  ...scalarNames.flatMap((name) => valueTypeSuffixes.map((suffix) => name + suffix)),
];
export const reservedWhereFields = ["and", "or", "not", "_search"];
export const reservedArguments = ["input", "increment", "apply", "expectedVersion", "deleted"];

/** When the config gives two things the same name, that is an error rather than a clash to resolve. */
function refuseDuplicateNames<Item extends { name: string }>(
  items: readonly Item[],
  nameOf: (item: Item) => string,
  pathOf: (item: Item) => string,
): void {
  for (const [first, second] of groupBy(items, nameOf).values()) {
    if (first && second)
      throw new ConfigError({ path: pathOf(second), message: `"${first.name}" has the same name.` });
  }
}

/** Makes the tables' base names unique. It runs before any other name is derived from them. */
export function assignTableStems(tables: readonly Table[], findings: Finding[]): void {
  refuseDuplicateNames(
    tables.filter((table) => table.settings.name),
    (table) => table.stems.type,
    (table) => settingPath(table, "name"),
  );
  refuseDuplicateNames(
    tables.filter((table) => table.settings.plural),
    (table) => table.stems.many,
    (table) => settingPath(table, "plural"),
  );
  const requests = tables.map(({ stems, settings, name: origin }): NameRequest => {
    const assign = (name: string) => {
      const suffix = name.slice(stems.type.length);
      Object.assign(stems, { type: name, one: stems.one + suffix, many: stems.many + suffix });
    };
    return {
      wanted: stems.type,
      rank: settings.name ? "configured" : "table",
      origin,
      assign,
      config: configLine({ name: origin }, 'name: "…"'),
    };
  });
  assignUniqueNames(requests, { scope: "", findings });
}

/** Makes a table's column fields unique. It runs before relations are named after them. */
export function assignColumnNames(table: Table, findings: Finding[]): void {
  refuseDuplicateNames(
    table.columns.filter((column) => column.settings.name),
    (column) => column.field,
    (column) => settingPath(table, "columns", column.name, "name"),
  );
  const requests = table.columns.map((column) => ({
    ...nameRequest(
      column,
      "field",
      column.field,
      column.settings.name ? "configured" : "column",
      column.name,
    ),
    config: configLine(table, 'name: "…"', column),
  }));
  // An upsert's input holds the expected version beside the columns.
  assignUniqueNames(requests, {
    reserved: table.version ? ["_id", "expectedVersion"] : ["_id"],
    scope: `${table.stems.type}.`,
    findings,
  });
}

/** Makes a table's relation fields unique, and likewise its names in filters, arguments and enum values. */
export function assignMemberNames(table: Table, findings: Finding[]): void {
  const { columns, relations } = table;
  assignRelationNames(table, findings);

  const companions = relations
    .filter((relation) => relation.many)
    .flatMap((each) => [
      ...(each.target.key
        ? [nameRequest(each, "connectionField", `${each.field}Connection`, "other", each.origin)]
        : []),
      nameRequest(each, "aggregateField", `${each.field}Aggregate`, "other", each.origin),
      nameRequest(each, "groupedField", `${each.field}Grouped`, "other", each.origin),
    ]);
  assignUniqueNames(companions, {
    reserved: ["_id", ...[...columns, ...relations].map((each) => each.field)],
    scope: `${table.stems.type}.`,
    findings,
  });

  const inWhere = [
    ...columns.map((column) => nameRequest(column, "whereField", column.field, "column", column.name)),
    ...relations.map((each) => nameRequest(each, "whereField", each.field, "other", each.origin)),
  ];
  assignUniqueNames(inWhere, { reserved: reservedWhereFields, scope: `${table.stems.type}Where.`, findings });

  const keyColumns = new Set(table.uniqueKeys.flatMap((key) => key.columns));
  const asArguments = [...keyColumns].map((each) =>
    nameRequest(each, "argument", each.field, "column", each.name),
  );
  assignUniqueNames(asArguments, { reserved: reservedArguments, scope: "argument ", findings });

  const asValues = columns.map((each) => nameRequest(each, "enumValue", each.field, "column", each.name));
  assignUniqueNames(asValues, {
    reserved: ["true", "false", "null"],
    scope: `${table.stems.type}Column.`,
    findings,
  });
}

export function wantedQueries({
  stems: { one, many },
  key,
  can,
}: Table): Partial<Record<QueryMethod, string>> {
  if (!can.read) return {};
  const keyed = key && { byKey: one, connection: `${many}Connection` };
  return {
    list: many,
    page: `${many}Page`,
    aggregate: `${many}Aggregate`,
    grouped: `${many}Grouped`,
    ...keyed,
  };
}

export function wantedMutations({
  stems,
  key,
  can,
  columns,
}: Table): Partial<Record<MutationMethod, string>> {
  const one = capitalize(stems.type);
  const many = capitalize(stems.many);
  const wanted: Partial<Record<MutationMethod, string>> = {};
  if (can.create && can.read) wanted.create = `create${one}`;
  if (can.create && columns.some((column) => column.creatable)) wanted.createMany = `create${many}`;
  if (can.update && key) wanted.updateMany = `update${many}`;
  if (can.upsert) wanted.upsertMany = `upsert${many}`;
  if (can.upsert && can.read) wanted.upsert = `upsert${one}`;
  for (const verb of ["update", "delete", "restore", "purge"] as const) {
    // These mutations reveal which rows match, so they need read access too.
    if (!can[verb] || !can.read) continue;
    if (key) wanted[verb] = verb + one;
    wanted[`${verb}Where`] = `${verb}${many}Where`;
  }
  return wanted;
}

/** Assigns the names that are global to the schema: types, queries and mutations. */
export function assignSchemaNames(
  tables: readonly Table[],
  routines: readonly Routine[],
  { enums, findings }: BuildContext,
): void {
  const types = [...enums.origins].map(([type, origin]) =>
    nameRequest(type, "name", type.name, "other", origin),
  );
  const queries: NameRequest[] = [];
  const mutations: NameRequest[] = [];

  for (const { fields, stem, name: origin, catalog, table } of routines) {
    (catalog.volatile ? mutations : queries).push(nameRequest(fields, "call", stem, "alias", origin));
    if (catalog.volatile || !catalog.many || catalog.result !== "row") continue;
    for (const form of ["page", "aggregate", ...(table.key ? (["connection"] as const) : [])] as const) {
      queries.push(nameRequest(fields, form, stem + capitalize(form), "alias", origin));
    }
  }
  const own = new Set(tables);
  for (const table of everyTable({ tables, routines })) {
    const { stems, name: origin } = table;
    const rank = table.settings.name ? "configured" : "table";
    types.push({
      ...nameRequest(table.types, "row", stems.type, rank, origin),
      config: configLine(table, 'name: "…"'),
    });
    for (const [kind, ending] of Object.entries(typeSuffixes)) {
      types.push(nameRequest(table.types, kind as TypeKind, stems.type + ending, "alias", origin));
    }
    if (!own.has(table)) continue;
    for (const { nested, field } of table.relations) {
      const stem = stems.type + capitalize(field);
      types.push(nameRequest(nested.create, "type", `${stem}OnCreate`, "alias", origin));
      types.push(nameRequest(nested.update, "type", `${stem}OnUpdate`, "alias", origin));
    }
    for (const [method, wanted] of Object.entries(wantedQueries(table))) {
      const isMainQuery = method === "byKey" || method === "list";
      queries.push(
        nameRequest(table.fields, method as QueryMethod, wanted, isMainQuery ? rank : "other", origin),
      );
    }
    for (const key of table.can.read ? table.uniqueKeys : []) {
      if (
        key.liveOnly ||
        sameMembers(key.columns, table.key ?? []) ||
        !key.columns.every((each) => each.readable)
      )
        continue;
      queries.push(nameRequest(key, "field", `${stems.one}By${joinedFields(key.columns)}`, "other", origin));
    }
    for (const [method, wanted] of Object.entries(wantedMutations(table))) {
      mutations.push(
        nameRequest(
          table.fields,
          method as MutationMethod,
          wanted,
          method.endsWith("Where") ? "other" : rank,
          origin,
        ),
      );
    }
  }
  assignUniqueNames(types, { reserved: reservedTypes, scope: "", findings });
  assignUniqueNames(queries, { reserved: ["node"], scope: "Query.", findings });
  assignUniqueNames(mutations, { scope: "Mutation.", findings });
}
