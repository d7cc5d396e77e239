import type { CatalogColumn, QualifiedName } from "../../catalog/catalog.js";
import { capitalize } from "../../model/naming/words.js";
import { quote } from "../text.js";

/** What differs between Drizzle's pg-core, mysql-core and sqlite-core. */
export interface DrizzleCore {
  /** The module is `drizzle-orm/NAME-core`, its builders start with it, and it is imported as `$NAME`. */
  name: "pg" | "mysql" | "sqlite";
  /** The type of one of a table's constraints. */
  constraintType: string;
  /** Whether enums are declared separately from their columns. */
  namedEnums: boolean;
  /** Declarations by their identifier. Those that are used go at the top. */
  customTypes: Record<string, string>;
  /** The builder's call, without NOT NULL or a default. */
  builder(column: CatalogColumn, enumName?: string): string;
  /** The method call that marks an identity or auto-increment column, if this is one. */
  numbering(column: CatalogColumn): string | undefined;
}

/** A call of a column's builder. Options that are undefined are left out. */
export function builderCall(callee: string, name: string, options: Record<string, unknown> = {}): string {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const members = given.map(([option, value]) => `${option}: ${JSON.stringify(value)}`);
  return `${callee}(${quote(name)}${members.length > 0 ? `, { ${members.join(", ")} }` : ""})`;
}

/** Declares a builder for the types that Drizzle lacks. It takes the database's name for the type. */
export const typedByName = (identifier: string, core: DrizzleCore["name"], data: string) =>
  `const ${identifier} = $${core}.customType<{ data: ${data}; config: { type: string }; configRequired: true }>({ dataType: (config) => config.type });`;

export function drizzleColumn(core: DrizzleCore, column: CatalogColumn, enumName?: string): string {
  const { notNull, generatedSql, hasDefault, defaultSql } = column;
  const raw = (text: string) => `$sql.raw(${quote(text)})`;
  let value = "";
  if (generatedSql !== undefined) value = `.generatedAlwaysAs(${raw(generatedSql)})`;
  else if (hasDefault && defaultSql !== undefined) value = `.default(${raw(defaultSql)})`;
  return core.builder(column, enumName) + (notNull ? ".notNull()" : "") + (core.numbering(column) ?? value);
}

/** The start of the call that declares a table, a view or an enum, up to its name. */
export function declaration(
  { name: core }: DrizzleCore,
  { schema, name }: QualifiedName,
  kind: string,
  defaultSchema: string,
): string {
  const callee =
    schema === defaultSchema ? `${core}${capitalize(kind)}` : `${core}Schema(${quote(schema)}).${kind}`;
  return `$${core}.${callee}(${quote(name)}`;
}
