import { followsConvention } from "../../config/schema.js";
import { ConfigError, messageOf } from "../../core/errors.js";
import type { BuildContext } from "../build-context.js";
import { isInteger, isTime } from "../column-abilities.js";
import { guessed } from "../findings.js";
import type { Column, Fill, Table, ValueSource } from "../model.js";
import { columnNamed, configLine, settingPath } from "../settings/lookup.js";
import { isInPrimaryOrForeignKey, snakeName } from "../tables/columns.js";
import { isView } from "../tables/keys.js";
import { fromServerValue } from "../values/values.js";

const versionNames = ["version", "lock_version", "row_version"];
const createdNames = ["created_at", "create_time", "gmt_create"];
const updatedNames = ["updated_at", "update_time", "gmt_modified"];

/** Whether the column is written only by the database, the optimistic lock or soft delete. */
export function isManaged(table: Table, column: Column): boolean {
  return column.catalog.generated || column === table.version || column === table.softDelete?.column;
}

export function takeOutOfInputs(column: Column): void {
  column.creatable = false;
  column.updatable = false;
}

export function findVersion(table: Table, { settings, findings }: BuildContext): void {
  const chosen = table.settings.version;
  let column: Column | undefined;
  if (typeof chosen === "string") {
    const path = settingPath(table, "version");
    column = columnNamed(table, chosen, path);
    if ((!isInteger(column) && !isTime(column)) || column.catalog.generated || column.settings.codec) {
      throw new ConfigError({
        path,
        message: `"${chosen}" is not an integer or timestamp column that can be written.`,
      });
    }
    if (!column.readable)
      throw new ConfigError({ path, message: `Clients must be able to read "${chosen}".` });
  } else if (chosen === undefined && followsConvention(settings, "version") && !isView(table)) {
    const candidates = table.columns.filter(
      (each) =>
        isInteger(each) &&
        each.readable &&
        !each.catalog.generated &&
        !isInPrimaryOrForeignKey(table.catalog, each) &&
        !table.key?.includes(each) &&
        !table.catalog.indexes.some((index) => index.unique && index.columns.includes(each.name)),
    );
    // If a table has both, `lock_version` is the lock and `version` is ordinary data.
    column = versionNames.flatMap((name) => candidates.filter((each) => snakeName(each) === name)).at(-1);
    if (column) {
      const config = configLine(table, "version: false");
      findings.push(guessed("optimistic lock", `${table.name}.${column.name}`, config));
    }
  }
  if (!column) return;
  table.version = column;
  takeOutOfInputs(column);
  column.nullIsZero = column.nullable && isInteger(column);
  if (column.nullIsZero) column.nullable = false;
}

export function findFills(table: Table, { settings, findings }: BuildContext): void {
  for (const column of table.columns) {
    const chosen = column.settings.fill;
    const path = settingPath(table, "columns", column.name, "fill");
    const managed = isManaged(table, column);
    if (chosen) {
      if (managed)
        throw new ConfigError({ path, message: "Another behaviour, or the database, writes this column." });
      column.fill = { on: [chosen.on].flat(), source: fillSource(column, chosen.value, `${path}.value`) };
      if (column.fill.on.includes("delete") && !table.softDelete) {
        throw new ConfigError({
          path: `${path}.on`,
          message: "A fill on delete needs a table with soft delete.",
        });
      }
    } else if (
      chosen === undefined &&
      !managed &&
      !isView(table) &&
      followsConvention(settings, "autoFill")
    ) {
      column.fill = conventionalFill(column);
      if (column.fill) {
        const config = configLine(table, "fill: false", column);
        findings.push(guessed("auto-fill", `${table.name}.${column.name}`, config));
      }
    }
    const overridable = column.settings.overridable || (typeof chosen === "object" && chosen.overridable);
    if (column.fill && !overridable) takeOutOfInputs(column);
  }
}

function conventionalFill(column: Column): Fill | undefined {
  if (!isTime(column)) return undefined;
  const name = snakeName(column);
  const updated = updatedNames.includes(name);
  if (!updated && !createdNames.includes(name)) return undefined;
  // A guess must not make the database refuse a write that it would otherwise allow.
  const on: Fill["on"] = [
    ...(column.catalog.canInsert ? (["create"] as const) : []),
    ...(updated && column.catalog.canUpdate ? (["update"] as const) : []),
  ];
  return on.length > 0 ? { on, source: { kind: "clock" } } : undefined;
}

/** Whether the column can store the current time. A bigint stores it as milliseconds since 1970. */
export function holdsClock(column: Column): boolean {
  return isTime(column) || (column.type.dimensions === 0 && ["date", "bigint"].includes(column.type.kind));
}

function fillSource(column: Column, value: unknown, path: string): ValueSource {
  if (typeof value === "function") return { kind: "function", make: value as () => unknown };
  if (typeof value === "object" && value !== null && "$claim" in value)
    return { kind: "claim", name: String(value.$claim) };
  if (value === "now" && holdsClock(column)) return { kind: "clock" };
  return constantSource(column, value, path);
}

export function constantSource(
  column: Column,
  value: unknown,
  path: string,
): ValueSource & { kind: "constant" } {
  try {
    // Values in a config are stored values, but the names of an enum's values are accepted too.
    const named =
      typeof column.exposed === "object" &&
      "values" in column.exposed &&
      column.exposed.values.some(({ name }) => name === value);
    return { kind: "constant", value: fromServerValue(named ? column : { type: column.type }, value) };
  } catch (error) {
    throw new ConfigError({
      path,
      message: `"${column.name}" cannot store this value: ${messageOf(error)}.`,
    });
  }
}
