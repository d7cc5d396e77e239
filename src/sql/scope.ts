import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { certain } from "../core/errors.js";
import type { TableReference } from "../dialects/contract.js";
import type { Column, Hop, Table } from "../model/model.js";
import type { Call, Link } from "../plan/read.js";
import { callFrom } from "./call.js";
import type { Compiler } from "./statement.js";

/** One table under its alias in one SELECT or write. */
export class Scope {
  readonly alias: string;
  readonly from: SQL;
  /** The to-one relations joined to it so far. */
  readonly joined: { link: Link; scope: Scope }[] = [];
  readonly #reference: TableReference;

  constructor(
    readonly compiler: Compiler,
    readonly table: Table,
    /** The LEFT JOINs of the whole SELECT, in order. */
    readonly joins: SQL[] = [],
    call?: Call,
  ) {
    this.alias = compiler.alias("t");
    this.#reference = compiler.fragments.table(table.catalog, this.alias);
    this.from = call
      ? callFrom(compiler, call, this.alias)
      : sql`${compiler.forChosenTable(table, compiler.fragments.tableName)} as ${this.#reference.alias}`;
  }

  value(column: Column): SQLWrapper {
    const stored = certain(this.#reference.columns[column.position]);
    return column.nullIsZero ? sql`coalesce(${stored}, 0)` : stored;
  }

  readable(column: Column): SQLWrapper {
    return this.compiler.fragments.readable(column.type, this.value(column));
  }

  comparable(column: Column): SQLWrapper {
    return this.compiler.fragments.comparable(column.type, this.value(column));
  }

  /** This table is the hop's target, and the values are those that it starts from. */
  reachedBy({ from, to, upward }: Hop, values: readonly SQLWrapper[]): SQL[] {
    const collated = values.map((value, index) => {
      const [near, far] = [certain(from[index]).type, certain(to[index]).type];
      return this.compiler.fragments.collated(value, upward ? far : near, upward ? near : far);
    });
    return this.equals(to, collated);
  }

  /** Each of the columns equals the comparable value in its place. */
  equals(columns: readonly Column[], values: readonly SQLWrapper[]): SQL[] {
    return columns.map((column, index) =>
      this.compiler.fragments.compare(column.type, this.comparable(column), "=", certain(values[index])),
    );
  }
}
