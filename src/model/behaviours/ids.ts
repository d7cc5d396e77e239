import type { CatalogTable, ColumnType } from "../../catalog/catalog.js";
import { isInForeignKey } from "../../catalog/catalog.js";
import { followsConvention } from "../../config/schema.js";
import type { TableSettings } from "../../config/sections/table.js";
import { ConfigError } from "../../core/errors.js";
import type { BuildContext } from "../build-context.js";
import { guessed } from "../findings.js";
import type { IdStrategy, Table } from "../model.js";
import { configLine, settingPath } from "../settings/lookup.js";
import { isView } from "../tables/keys.js";

const idKinds = {
  snowflake: { kinds: ["bigint", "decimal", "text"], characters: 19 },
  uuid7: { kinds: ["uuid", "text"], characters: 36 },
  uuid4: { kinds: ["uuid", "text"], characters: 36 },
  uuidHex: { kinds: ["uuid", "text"], characters: 32 },
  cuid2: { kinds: ["text"], characters: 24 },
  ulid: { kinds: ["text"], characters: 26 },
  sequence: { kinds: ["int", "bigint", "decimal", "text"], characters: 0 },
};

/** Whether a column of this type can hold the ids that a strategy makes. */
export function idFits(chosen: Exclude<TableSettings["id"], false | undefined>, type: ColumnType): boolean {
  if (typeof chosen === "function") return true;
  const { kinds, characters } = idKinds[typeof chosen === "string" ? chosen : "sequence"];
  return kinds.includes(type.kind) && (type.maxCharacters ?? type.precision ?? characters) >= characters;
}

export function findId(table: Table, { settings, findings }: BuildContext): void {
  const chosen = table.settings.id;
  const column = table.key?.length === 1 ? table.key[0] : undefined;
  if (chosen === false) return;
  if (chosen === undefined) {
    if (!column || isView(table) || !followsConvention(settings, "ids")) return;
    const { type, catalog } = column;
    if (type.kind !== "uuid" || type.dimensions > 0 || catalog.hasDefault || catalog.generated) return;
    if (isInForeignKey(table.catalog, column) || column.fill) return;
    column.id = { kind: "uuid7" };
    findings.push(guessed("UUID v7 id", `${table.name}.${column.name}`, configLine(table, "id: false")));
    return;
  }

  const path = settingPath(table, "id");
  if (!column || column.catalog.generated) {
    throw new ConfigError({ path, message: "An id strategy needs a key of one column that can be written." });
  }
  let id: IdStrategy;
  if (typeof chosen === "function") id = { kind: "function", make: chosen };
  else id = typeof chosen === "string" ? { kind: chosen } : { kind: "sequence", name: chosen.sequence };
  if (!idFits(chosen, column.type)) {
    const message = `A ${id.kind} id does not fit "${column.name}", which is ${column.type.display}.`;
    throw new ConfigError({ path, message });
  }
  column.id = id;
}

/**
 * The table's single key column, if the application supplies its values: it has no default and is no foreign
 * key.
 */
export function applicationKey(catalog: CatalogTable, declared?: readonly string[]) {
  const [name, other] = declared ?? catalog.indexes.find(({ primary }) => primary)?.columns ?? [];
  const column = other === undefined ? catalog.columns.find((each) => each.name === name) : undefined;
  return column && !column.hasDefault && !column.generated && !isInForeignKey(catalog, column)
    ? column
    : undefined;
}
