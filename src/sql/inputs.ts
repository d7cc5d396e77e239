import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { ColumnType } from "../catalog/catalog.js";
import type { Column } from "../model/model.js";
import type { Compiler } from "./statement.js";

/**
 * The input items of a statement: parents' keys, or changes. A single item is bound as plain parameters. Many
 * items are bound as a row set with a fixed number of parameters, so the SQL is the same for any count.
 */
export class Inputs<Item> {
  readonly #alias: string;
  readonly #columns: {
    name: string;
    type: ColumnType;
    values: SQLWrapper;
    read: (item: Item) => string | null;
  }[] = [];

  constructor(
    private readonly compiler: Compiler,
    readonly many: boolean,
  ) {
    this.#alias = compiler.alias("v");
  }

  /** An item's position, from 1. SQL matches items to rows, because JavaScript's equality is not the database's. */
  get ordinal(): SQL {
    return sql`${sql.identifier(this.#alias)}.n`;
  }

  cell(type: ColumnType, read: (item: Item) => string | null, column?: Column): SQLWrapper {
    const { compiler } = this;
    const { fragments, codecs } = compiler.dialect;
    const about = { column, type, variable: false };
    if (!this.many)
      return fragments.parameter(
        type,
        compiler.slot((run) => read(run.items?.[0] as Item), about),
      );
    const name = `c${this.#columns.length}`;
    const values = compiler.slot((run) => codecs.pack((run.items as Item[]).map(read)), about);
    this.#columns.push({ name, type, values, read });
    return fragments.rowSetValue(type, sql`${sql.identifier(this.#alias)}.${sql.identifier(name)}`);
  }

  flag(test: (item: Item) => boolean): SQLWrapper {
    const { fragments, codecs } = this.compiler.dialect;
    return this.cell(fragments.types.boolean, (item) => codecs.encode(fragments.types.boolean, test(item)));
  }

  /** The FROM item. It must be asked for after the last cell. */
  from(): SQL {
    if (this.#columns.length === 0) this.flag(() => true);
    const columns = this.#columns;
    const rows = this.compiler.slot(
      (run) => JSON.stringify((run.items as Item[]).map((item) => columns.map(({ read }) => read(item)))),
      { variable: false },
    );
    return this.compiler.fragments.rowSet(this.#alias, columns, "n", rows);
  }

  /** The FROM list that joins the items' row set to the tables. */
  leadingTo(tables: SQL): SQL {
    return this.many ? this.compiler.fragments.fromRowSet(this.from(), tables) : tables;
  }
}
