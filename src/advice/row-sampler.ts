import { setImmediate as yieldToEventLoop } from "node:timers/promises";
import { type SQL, sql } from "drizzle-orm";
import type { CatalogTable } from "../catalog/catalog.js";
import { assertDefined, RequestError } from "../core/errors.js";
import { type Database, DatabaseError, type Row } from "../dialects/contract.js";
import type { Column, Table } from "../model/model.js";

/** This many characters are enough to recognise a hash, an id or a class name. */
const prefixLength = 64;

const list = (parts: SQL[]) => sql.join(parts, sql`, `);
const columnOf = (alias: string, { name }: { name: string }) =>
  sql`${sql.identifier(alias)}.${sql.identifier(name)}`;

/** A SQLite column with no declared type, or an unknown one such as STRING. It usually holds text. */
export const isUntyped = ({ kind, holdsAnyType }: Column["type"]) => kind === "other" && !!holdsAnyType;

function asLatin1(text: string, decode: (text: string) => string): string {
  try {
    return Buffer.from(JSON.parse(decode(text)), "base64").toString("latin1");
  } catch (error) {
    // SQLite lets a BLOB column hold text and numbers.
    if (error instanceof RequestError) return text;
    throw error;
  }
}

/** The stored table to sample, or undefined if reading a few rows of it might be expensive. */
function cheapSource(table: Table): CatalogTable | undefined {
  const [source = table.catalog] = table.physical?.values() ?? [];
  const isStored = source.kind === "table" || source.kind === "partitionedTable";
  // A row-security policy can make the database scan every row before it returns one.
  return isStored && (!source.rowSecurity || source.bypassesRowSecurity) ? source : undefined;
}

/** Reads a bounded number of rows from each end of a table, so its cost does not grow with the table. */
export class RowSampler {
  /** The tables for which a statement failed. */
  readonly unread = new Set<string>();
  #failures = 0;

  constructor(
    readonly database: Pick<Database, "run" | "dialect">,
    private readonly rowsPerEnd: number,
    private readonly signal?: AbortSignal,
  ) {}

  /** Each column's values in the sampled rows, as text. Bytes are given as Latin-1. */
  async values(table: Table, columns: readonly Column[]): Promise<Map<Column, (string | null)[]>> {
    const failures = this.#failures;
    const together = await this.#values(table, columns);
    if (this.#failures === failures || columns.length === 1) return together;
    // The statement failed, so sample each column alone. One unreadable column must not hide the others.
    for (const column of columns)
      together.set(column, assertDefined((await this.#values(table, [column])).get(column)));
    return together;
  }

  async #values(table: Table, columns: readonly Column[]): Promise<Map<Column, (string | null)[]>> {
    const { fragments, codecs } = this.database.dialect;
    const storedType = ({ name }: Column) =>
      assertDefined(table.catalog.columns.find((each) => each.name === name)).type;
    const selected = columns.map((column) => {
      const [type, value] = [storedType(column), columnOf("t", column)];
      const prefix = sql`substr(${value}, 1, ${sql.raw(String(prefixLength))})`;
      if (isUntyped(type)) return prefix;
      return type.kind === "text" || type.kind === "bytes" ? sql`${fragments.readable(type, prefix)}` : value;
    });
    const rows = await this.#fromBothEnds(table, (from) => sql`select ${list(selected)} from ${from}`);
    return new Map(
      columns.map((column, at) => {
        const type = storedType(column);
        const asText = (text: string) =>
          type.kind === "bytes" ? asLatin1(text, codecs.decoder(type)) : text;
        return [column, rows.map((row) => (typeof row[at] === "string" ? asText(row[at]) : null))];
      }),
    );
  }

  /**
   * For each sampled row with a non-null reference, returns its first value and whether the target has that
   * row.
   */
  async links(
    table: Table,
    from: readonly Column[],
    target: Table,
    to: readonly Column[],
  ): Promise<{ value: string; found: boolean }[]> {
    const parents = cheapSource(target);
    if (!parents) return [];
    const own = from.map((column) => columnOf("t", column));
    const equal = to.map((column, at) => sql`${columnOf("p", column)} = ${own[at]}`);
    // As a scalar subquery it probes the target's index once for each row. A join could scan the whole target.
    const found = sql`(select 1 from ${this.database.dialect.fragments.tableName(parents)} as ${sql.identifier("p")} where ${sql.join(equal, sql` and `)} limit 1)`;
    const rows = await this.#fromBothEnds(
      table,
      (source) => sql`select ${found}, ${list(own)} from ${source}`,
    );
    return rows.flatMap(([match, ...values]) =>
      values.includes(null) ? [] : { value: assertDefined(values[0]), found: match !== null },
    );
  }

  /**
   * Runs a statement about a table. If the database refuses it, this returns no rows and adds the table to
   * `unread`.
   */
  async run(table: Table, query: SQL): Promise<readonly Row[]> {
    // An embedded database answers synchronously, so yield to let requests run between these statements.
    await yieldToEventLoop(undefined, { signal: this.signal });
    try {
      return await this.database.run(this.database.dialect.fragments.render(query).text, []);
    } catch (error) {
      // A RequestError is a result that cannot be read, such as text that is not UTF-8.
      const refused = error instanceof DatabaseError ? !error.isOutage : error instanceof RequestError;
      if (!refused) throw error;
      this.#failures++;
      this.unread.add(table.name);
      return [];
    }
  }

  async #fromBothEnds(table: Table, select: (from: SQL) => SQL): Promise<readonly Row[]> {
    const source = cheapSource(table);
    if (!source) return [];
    const all = select(sql`${this.database.dialect.fragments.tableName(source)} as ${sql.identifier("t")}`);
    const limit = sql.raw(`limit ${this.rowsPerEnd}`);
    const first = await this.run(table, sql`${all} ${limit}`);
    const key = source.indexes.find(({ primary }) => primary)?.columns ?? [];
    // The tables that inherit from this one need not have its index, and would then be sorted whole.
    const indexed =
      key.length > 0 &&
      !source.inherited &&
      source.columns.every(({ name, canSelect }) => canSelect || !key.includes(name));
    if (first.length < this.rowsPerEnd || !indexed) return first;
    const newestFirst = list(key.map((name) => sql`${columnOf("t", { name })} desc`));
    return [...first, ...(await this.run(table, sql`${all} order by ${newestFirst} ${limit}`))];
  }
}
