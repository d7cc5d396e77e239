import type { CatalogColumn, CatalogTable } from "../../../catalog/catalog.js";
import { DatabaseError, type Session } from "../../contract.js";
import { quoteName } from "../sql/primitives.js";
import { readBisecting } from "./queries.js";

/** The rows that are read from each end of a table. */
const rowsAtEachEnd = 8;
// A function takes at most 127 arguments, which bounds both of these.
const tablesInStatement = 100;
const maxColumns = 120;

export interface Sampled {
  table: CatalogTable;
  columns: CatalogColumn[];
}

/** Selects a JSON list of rows, each a list of SQL literals. It reads the table's own b-tree, and so never sorts. */
function sampleSql({ table, columns }: Sampled, hasRowid: boolean): string {
  const cells = columns.slice(0, maxColumns).map(({ name }) => quoteName(name));
  const end = (order: string) =>
    `select * from (select ${cells.join()} from ${quoteName(table.name)} not indexed ${order} limit ${rowsAtEachEnd})`;
  const rows = hasRowid ? `${end("")} union all ${end("order by _rowid_ desc")}` : end("");
  return `(select json_group_array(json_array(${cells.map((cell) => `substr(quote(${cell}), 1, 48)`).join()})) from (${rows}))`;
}

// A table that cannot be read, such as one with a collation that only its application defines, gives no samples.
const isUnreadable = (error: unknown) => !(error instanceof DatabaseError) || error.code === "INTERNAL";

async function readSamples(session: Session, selects: readonly string[]): Promise<string[][][]> {
  const [row] = await session.run(`select json_array(${selects.map((each) => `json(${each})`).join()})`, []);
  return JSON.parse(row?.[0] ?? "[]");
}

/** A few of each column's oldest and newest values, as SQL literals, without the NULLs. */
export async function sampleValues(
  session: Session,
  wanted: readonly Sampled[],
): Promise<Map<CatalogColumn, string[]>> {
  const samples = new Map<CatalogColumn, string[]>();
  if (wanted.length === 0) return samples;
  const withoutRowid = new Set((await session.run("select name from pragma_table_list where wr", [])).flat());
  const hasRowid = ({ name, columns }: CatalogTable) =>
    !withoutRowid.has(name) && !columns.some((column) => column.name.toLowerCase() === "_rowid_");
  for (let start = 0; start < wanted.length; start += tablesInStatement) {
    const batch = wanted.slice(start, start + tablesInStatement);
    const selects = batch.map((each) => sampleSql(each, hasRowid(each.table)));
    const lists = await readBisecting(selects, (some) => readSamples(session, some), isUnreadable, [[]]);
    for (const [at, { columns }] of batch.entries()) {
      const rows = lists[at] ?? [];
      for (const [place, column] of columns.entries())
        samples.set(
          column,
          rows.map((row) => row[place] ?? "NULL").filter((literal) => literal !== "NULL"),
        );
    }
  }
  return samples;
}
