import type { CatalogTable } from "../../catalog/catalog.js";
import type { Settings } from "../../config/schema.js";
import type { TableSettings } from "../../config/sections/table.js";
import type { NameStems } from "../model.js";
import {
  camelCase,
  capitalize,
  isGraphqlName,
  pascalCase,
  plural,
  singular,
  uncapitalize,
  wordsOf,
} from "./words.js";

type Naming = Settings["naming"];

function rewrite(name: string, prefixes: readonly string[], renames: Naming["rename"]): string {
  const prefix = prefixes
    .filter((each) => name.length > each.length && name.toLowerCase().startsWith(each.toLowerCase()))
    .sort((a, b) => b.length - a.length)[0];
  const stripped = name.slice(prefix?.length ?? 0);
  return renames.reduce((text, { from, to }) => text.replace(new RegExp(from), to), stripped);
}

/** A table's name after the config's prefixes and renames, before any change of case. */
export const rewriteTableName = (name: string, naming: Naming) =>
  rewrite(name, naming.stripPrefix, naming.rename);

export const rewriteColumnName = (name: string, naming: Naming) =>
  rewrite(name, naming.stripColumnPrefix, naming.renameColumns);

export function fieldName(spelling: string, naming: Naming): string {
  return naming.keepDatabaseNames && isGraphqlName(spelling) ? spelling : camelCase(wordsOf(spelling));
}

export function tableStems(
  table: CatalogTable,
  own: TableSettings,
  { naming, database }: Settings,
): NameStems {
  const schema = table.schema === database.schemas[0] ? [] : [table.schema];
  const spelling = rewriteTableName(table.name, naming);
  const kept = [...schema, spelling].join("_");
  const words = own.name ? wordsOf(own.name) : [...schema.flatMap(wordsOf), ...singular(wordsOf(spelling))];

  let stems: NameStems = { type: pascalCase(words), one: camelCase(words), many: camelCase(plural(words)) };
  if (own.name) stems.type = capitalize(own.name);
  else if (naming.keepDatabaseNames && isGraphqlName(kept))
    stems = { type: kept, one: kept, many: `${kept}List` };
  if (own.plural) stems.many = uncapitalize(own.plural);
  if (stems.many === stems.one) stems.many += "List";
  return stems;
}
