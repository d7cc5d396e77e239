import type { CatalogColumn, CatalogTable } from "../../catalog/catalog.js";
import { isInForeignKey, isInPrimaryKey } from "../../catalog/catalog.js";
import { claim } from "../../config/claim.js";
import { followsConvention } from "../../config/schema.js";
import { columnSettings } from "../../config/sections/table.js";
import type { BuildContext } from "../build-context.js";
import { guessed } from "../findings.js";
import type { Column } from "../model.js";
import { fieldName, rewriteColumnName } from "../naming/naming-rules.js";
import { wordsOf } from "../naming/words.js";
import { columnNamed, configLine, settingError, settingPath } from "../settings/lookup.js";
import { checkPatterns, patternMatcher } from "../settings/name-patterns.js";
import { patternOrigin } from "../settings/table-patterns.js";
import { exposedType } from "../values/mappings.js";
import type { ChosenTable } from "./choose-tables.js";

const secretName =
  /(?:^|_)(?:password|passwd|pwd|secrets?|salt)(?:$|_|\d)|(?:token|crypt|(?:api|private|hmac)_key)$/;

export function snakeName(column: { name: string }): string {
  return wordsOf(column.name).join("_");
}

export const isInPrimaryOrForeignKey = (table: CatalogTable, column: { name: string }) =>
  isInPrimaryKey(table, column) || isInForeignKey(table, column);

export function looksSecret(table: CatalogTable, column: CatalogColumn): boolean {
  const { kind } = column.type;
  return (
    (kind === "text" || kind === "bytes") &&
    secretName.test(snakeName(column)) &&
    !isInPrimaryOrForeignKey(table, column)
  );
}

/** A table's columns with their types and access. Table behaviours narrow the access afterwards. */
export function buildColumns(
  table: ChosenTable & { typeName: string },
  { settings, enums, findings }: BuildContext,
): Column[] {
  const own = table.settings;
  const known = () => table.catalog.columns.map(({ name }) => name);
  for (const key of ["include", "exclude"] as const) {
    if (!patternOrigin(table, key))
      checkPatterns(settingPath(table, key), own[key] ?? [], "column", known, findings);
  }
  const included = own.include ? patternMatcher(own.include) : () => true;
  const excluded = patternMatcher([...(own.exclude ?? []), ...settings.excludeColumns]);

  const columns = table.catalog.columns.map((catalog, position): Column => {
    const { name } = catalog;
    const label = `${table.name}.${name}`;
    let chosen = columnSettings(own, name);
    const { dimensions } = chosen;
    const type = dimensions ? { ...catalog.type, dimensions } : catalog.type;
    if (dimensions && catalog.type.dimensions === 0)
      throw settingError(table, `columns.${name}.dimensions`, "This column is not an array.");
    let access = chosen.access;
    const origin = patternOrigin(table, "columns", name, "access");
    const spellings = [label, ...[...(table.physical?.keys() ?? [])].map((each) => `${each}.${name}`)];
    // Only the column's own entry brings back a column that is excluded.
    if ((!access || origin) && (!included(name) || excluded(name, ...spellings))) access = "hidden";
    // Access that comes from a column pattern never makes a secret readable. Only the column's own entry
    // does.
    const undecided = !access || (origin?.columnPattern && (access === "readWrite" || access === "readOnly"));
    if (undecided && followsConvention(settings, "secrets") && looksSecret(table.catalog, catalog)) {
      access = access === "readOnly" ? "hidden" : "writeOnly";
      findings.push(guessed("write-only secret", label, configLine(table, 'access: "readWrite"', catalog)));
    }
    if (chosen.trim && type.kind !== "text")
      throw settingError(table, `columns.${name}.trim`, "Only text can be trimmed.");
    const writable = access !== "hidden" && access !== "readOnly" && !catalog.generated;
    // If no input can set the tenant column, it is filled from the claim, even for exempt roles.
    const { tenant } = settings;
    if (tenant && !writable && !catalog.generated && name === (tenant.columns[table.name] ?? tenant.column))
      chosen = { fill: { on: "create", value: claim(tenant.claim) }, ...chosen };
    const field = chosen.name ?? fieldName(rewriteColumnName(name, settings.naming), settings.naming);
    return {
      catalog,
      name,
      position,
      type,
      settings: chosen,
      description: chosen.description ?? catalog.comment,
      field,
      whereField: field,
      argument: field,
      enumValue: field,
      ...exposedType({ name, type, settings: chosen }, table, enums),
      nullable: !catalog.neverNull,
      nullIsZero: false,
      readable: catalog.canSelect && access !== "hidden" && access !== "writeOnly",
      creatable: writable && catalog.canInsert,
      updatable: writable && catalog.canUpdate,
      incrementable: false,
      required: false,
    };
  });
  for (const name of Object.keys(own.columns)) {
    columnNamed({ name: table.name, columns }, name, settingPath(table, "columns", name));
  }
  return columns;
}
