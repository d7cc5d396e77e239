import { DatabaseError, type Row, type Session } from "../../contract.js";

const notInternal = String.raw`name not like 'sqlite\_%' escape '\'`;
const plainTables = `(select name from sqlite_schema where type = 'table' and rootpage > 0 and ${notInternal})`;
const columnList = `c.name, c.type, c."notnull", c.dflt_value, c.pk, c.hidden`;

export const queries = {
  objects: `select s.name, l.type, s.sql, l.strict, l.wr from sqlite_schema s join pragma_table_list l on l.name = s.name
    where l.schema = 'main' and s.type in ('table', 'view') and s.${notInternal} order by s.name`,
  columns: `select t.name, ${columnList} from ${plainTables} t, pragma_table_xinfo(t.name) c`,
  viewColumns: `select t.value, ${columnList} from json_each(?1) t, pragma_table_xinfo(t.value) c`,
  indexes: `select t.name, i.name, i."unique", i.origin, s.sql, c.name, c.coll
    from ${plainTables} t cross join pragma_index_list(t.name) i cross join pragma_index_xinfo(i.name) c
    left join sqlite_schema s on s.name = i.name and s.type = 'index' where c.key order by t.name, i.name, c.seqno`,
  foreignKeys: `select t.name, k.id, k."table", k."from", k."to", k.on_delete || k.on_update
    from ${plainTables} t, pragma_foreign_key_list(t.name) k order by t.name, k.id desc, k.seq`,
  journal: "select journal_mode from pragma_journal_mode",
  triggers: "select tbl_name, sql from sqlite_schema where type = 'trigger'",
};

/** One view that names a dropped table, or one virtual table without its module, fails the query for them all. */
export async function viewColumns(session: Session, names: readonly string[]): Promise<readonly Row[]> {
  if (names.length === 0) return [];
  const read = (some: readonly string[]) => session.run(queries.viewColumns, [JSON.stringify(some)]);
  const isUnreadable = (error: unknown) =>
    error instanceof DatabaseError && error.facts.state === "SQLITE_ERROR";
  return readBisecting<string, Row>(names, read, isUnreadable, []);
}

/** Reads all the items at once. If some are unreadable, it halves the list to find them, and gives `fallback` for each. */
export async function readBisecting<Item, Result>(
  items: readonly Item[],
  read: (items: readonly Item[]) => Promise<readonly Result[]>,
  isUnreadable: (error: unknown) => boolean,
  fallback: readonly Result[],
): Promise<readonly Result[]> {
  try {
    return await read(items);
  } catch (error) {
    if (!isUnreadable(error)) throw error;
    if (items.length === 1) return fallback;
    const half = items.length >> 1;
    const first = await readBisecting(items.slice(0, half), read, isUnreadable, fallback);
    return [...first, ...(await readBisecting(items.slice(half), read, isUnreadable, fallback))];
  }
}
