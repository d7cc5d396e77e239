import {
  type CatalogColumn,
  type CatalogFunction,
  type CatalogTable,
  type QualifiedName,
  qualifiedKey,
} from "../../catalog/catalog.js";
import type { Settings } from "../../config/schema.js";
import type { FunctionSettings } from "../../config/sections/custom-fields.js";
import { tableSchema } from "../../config/sections/table.js";
import { didYouMean } from "../../core/did-you-mean.js";
import { ConfigError } from "../../core/errors.js";
import type { BuildContext } from "../build-context.js";
import type { FieldParameter, Routine, Table } from "../model.js";
import { assignUniqueNames, nameRequest } from "../naming/name-clashes.js";
import { fieldName } from "../naming/naming-rules.js";
import { capitalize } from "../naming/words.js";
import { configName } from "../settings/lookup.js";
import { exposedType } from "../values/mappings.js";
import { buildTable } from "./build-table.js";

const reservedArguments = [
  "where",
  "orderBy",
  "deleted",
  "limit",
  "offset",
  "page",
  "size",
  "clamp",
  "first",
  "after",
  "last",
  "before",
];

function chosenFunctions({ functions }: Settings): [key: string, FunctionSettings][] {
  return Array.isArray(functions) ? functions.map((name) => [name, {}]) : Object.entries(functions);
}

/** The bare names of the functions that the config exposes, for introspection. */
export function functionNames(settings: Settings): string[] {
  return chosenFunctions(settings).flatMap(([key]) => {
    const name = key.replace(/\(.*$/s, "");
    return [name, name.slice(name.indexOf(".") + 1)];
  });
}

function findFunction(key: string, { catalog, settings }: BuildContext): CatalogFunction {
  const path = `functions.${key}`;
  const nameOf = (each: QualifiedName) => configName(each, settings.database.schemas[0]);
  const withoutSpaces = (text: string) => text.replace(/\s*([(),])\s*/g, "$1");
  const signature = (each: CatalogFunction) =>
    `${nameOf(each)}(${each.parameters.map(({ type }) => type.display).join(", ")})`;
  const matches = catalog.functions.filter((each) =>
    [nameOf(each), `${each.schema}.${each.name}`, signature(each)]
      .map(withoutSpaces)
      .includes(withoutSpaces(key)),
  );
  const [found, other] = matches;
  if (!found) {
    const hint = didYouMean(key, [...catalog.functions.map(signature), ...catalog.functionNames.map(nameOf)]);
    throw new ConfigError({ path, message: `There is no function ${JSON.stringify(key)}.`, hint });
  }
  if (other)
    throw new ConfigError({
      path,
      message: `It is overloaded. Name one of: ${matches.map(signature).sort().join("; ")}.`,
    });
  if (found.unusable)
    throw new ConfigError({ path, message: `It cannot be served, because ${found.unusable}.` });
  return found;
}

/**
 * Describes a function's result as a database view, so that it gets a type, filters and ordering as a table
 * does.
 */
function resultView({ schema, name, columns }: CatalogFunction): CatalogTable {
  const facts = {
    notNull: false,
    neverNull: false,
    hasDefault: false,
    autoIncrements: false,
    generated: true,
    canSelect: true,
    canInsert: false,
    canUpdate: false,
  };
  return {
    schema,
    name,
    kind: "view",
    populated: true,
    rowSecurity: false,
    inherited: false,
    canDelete: false,
    triggers: { beforeInsert: false, afterWrite: false, any: false },
    columns: columns.map((column): CatalogColumn => ({ ...column, ...facts })),
    indexes: [],
    foreignKeys: [],
    constraints: [],
  };
}

/** The database functions that the config names. */
export function buildRoutines(tables: readonly Table[], context: BuildContext): Routine[] {
  return chosenFunctions(context.settings).map(([key, own]) => buildRoutine(key, own, tables, context));
}

function buildRoutine(
  key: string,
  own: FunctionSettings,
  tables: readonly Table[],
  context: BuildContext,
): Routine {
  const { settings, enums, findings } = context;
  const path = `functions.${key}`;
  const found = findFunction(key, context);
  const { schema, name, rowsOf } = found;
  const stem =
    own.name ??
    fieldName(schema === settings.database.schemas[0] ? name : `${schema}_${name}`, settings.naming);

  let table =
    rowsOf && tables.find((each) => qualifiedKey(each.catalog) === qualifiedKey(rowsOf) && each.can.read);
  if (rowsOf && !table)
    throw new ConfigError({
      path,
      message: `It returns rows of "${rowsOf.name}", which clients may not read.`,
    });
  // A scalar result is always readable: its column is called `value`, which says nothing about being
  // secret.
  const viewSettings = tableSchema.parse({
    name: `${capitalize(stem)}Result`,
    columns: found.result === "row" ? {} : { value: { access: "readOnly" } },
  });
  table ??= buildTable({ catalog: resultView(found), name: key, settings: viewSettings }, context);
  if (!table.can.read)
    throw new ConfigError({ path, message: "None of the columns that it returns may be read." });

  const claims = new Map(Object.entries(own.args ?? {}));
  const known = found.parameters.map((each, index) => each.name || `arg${index + 1}`);
  const stray = [...claims.keys()].find((each) => !known.includes(each));
  if (stray !== undefined) {
    const message = "The function has no such parameter.";
    throw new ConfigError({ path: `${path}.args.${stray}`, message, hint: didYouMean(stray, known) });
  }
  const parameters = found.parameters.map(({ name: own = "", type, hasDefault }, index): FieldParameter => {
    const exposed = exposedType({ name: own, type, settings: {} }, { name: key, typeName: stem }, enums);
    return {
      ...exposed,
      type,
      name: own,
      field: fieldName(own || `arg${index + 1}`, settings.naming),
      required: !hasDefault,
      claim: claims.get(own || `arg${index + 1}`),
    };
  });
  const requests = parameters.map((each) => nameRequest(each, "field", each.field, "column", each.name));
  assignUniqueNames(requests, {
    reserved: found.many ? reservedArguments : ["deleted"],
    scope: `${stem} argument `,
    findings,
  });
  return {
    catalog: found,
    name: key,
    stem,
    description: own.description ?? found.comment,
    parameters,
    table,
    fields: {},
  };
}
