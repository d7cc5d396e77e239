import type { Doubt } from "../model/doubt.js";
import type { Model, Table } from "../model/model.js";
import { isView } from "../model/tables/keys.js";
import { propertyKey as key, lineComment, quote } from "./text.js";

function tableSettings(table: Table, doubts: readonly Doubt[]): string {
  const warnings = (kind: Doubt["kind"]) =>
    doubts
      .filter((doubt) => doubt.kind === kind && doubt.table === table.name)
      .flatMap(({ message, config }) => [lineComment(`WARNING: ${message}`), lineComment(config)]);
  const columns = table.columns.flatMap(({ name, fill, readable, catalog }) => {
    if (fill) return `${key(name)}: { fill: { on: [${fill.on.map(quote).join(", ")}], value: "now" } }`;
    return catalog.canSelect && !readable ? `${key(name)}: { access: "writeOnly" }` : [];
  });
  const primary = table.uniqueKeys.some(({ columns, index }) => columns === table.key && index?.primary);
  const settings = [
    table.key && !primary && `key: [${table.key.map(({ name }) => quote(name)).join(", ")}],`,
    ...warnings("version"),
    table.version && `version: ${quote(table.version.name)},`,
    ...warnings("softDelete"),
    table.softDelete && `softDelete: ${quote(table.softDelete.column.name)},`,
    table.key?.[0]?.id && 'id: "uuid7",',
    !table.key &&
      `// key: ["…"], would give this ${isView(table) ? "view" : "table"} by-key fields and cursors`,
    ...warnings("timeZone"),
    ...(columns.length > 0 ? ["columns: {", ...columns.map((each) => `  ${each},`), "},"] : []),
  ].filter((line) => !!line);
  return `    ${key(table.name)}: {${settings.map((line) => `\n      ${line}`).join("")}${settings.length > 0 ? "\n    " : ""}},`;
}

/** A config that gives the same API as none, with each guess written out. It holds no URL, and so no password. */
export function starterConfig(
  { tables }: Model,
  schemas: readonly string[] | undefined,
  doubts: readonly Doubt[],
): string {
  const database = schemas ? `\n  database: { schemas: [${schemas.map(quote).join(", ")}] },` : "";
  return `import { defineConfig } from "rowgate";

// The database comes from --db, or from DATABASE_URL in the environment or in .env.
export default defineConfig({${database}
  // exclude: ["tmp_*"],
  // What Rowgate guessed from the column names. A table that is not listed is exposed all the same.
  tables: {
${tables.map((table) => tableSettings(table, doubts)).join("\n")}
  },
});
`;
}
