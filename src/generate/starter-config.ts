import type { Settings } from "../config/schema.js";
import { isView } from "../model/keys.js";
import type { Model, Table } from "../model/model.js";
import { quote } from "./text.js";

const key = (name: string) =>
  name === "__proto__" ? `[${quote(name)}]` : /^[A-Za-z_]\w*$/.test(name) ? name : quote(name);

function tableSettings(table: Table): string {
  const columns = table.columns.flatMap(({ name, fill, readable, catalog }) => {
    if (fill) return `${key(name)}: { fill: { on: [${fill.on.map(quote).join(", ")}], value: "now" } }`;
    return catalog.canSelect && !readable ? `${key(name)}: { access: "writeOnly" }` : [];
  });
  const primary = table.uniqueKeys.some(({ columns, index }) => columns === table.key && index?.primary);
  const settings = [
    table.key && !primary && `key: [${table.key.map(({ name }) => quote(name)).join(", ")}],`,
    table.version && `version: ${quote(table.version.name)},`,
    table.softDelete && `softDelete: ${quote(table.softDelete.column.name)},`,
    table.key?.[0]?.id && 'id: "uuid7",',
    !table.key &&
      `// key: ["…"], would give this ${isView(table) ? "view" : "table"} by-key fields and cursors`,
    ...(columns.length > 0 ? ["columns: {", ...columns.map((each) => `  ${each},`), "},"] : []),
  ].filter((line) => !!line);
  return `    ${key(table.name)}: {${settings.map((line) => `\n      ${line}`).join("")}${settings.length > 0 ? "\n    " : ""}},`;
}

/** A config that gives the same API as none, with each guess written out. It holds no URL, and so no password. */
export function starterConfig({ tables }: Model, { database }: Settings, defaultSchema?: string): string {
  // On MySQL the schema is the URL's database. Written here, it would outlast a change of the URL.
  const implied = database.schemas.join() === defaultSchema ? "// " : "";
  return `import { defineConfig } from "rowgate";

// The database comes from --db, or from DATABASE_URL in the environment or in .env.
export default defineConfig({
  ${implied}database: { schemas: [${database.schemas.map(quote).join(", ")}] },
  // exclude: ["tmp_*"],
  // What Rowgate guessed from the column names. A table that is not listed is exposed all the same.
  tables: {
${tables.map(tableSettings).join("\n")}
  },
});
`;
}
