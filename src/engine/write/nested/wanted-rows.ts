import type { Value } from "../../../catalog/value.js";
import { compareText, groupBy } from "../../../core/collections.js";
import { assertDefined, RequestError } from "../../../core/errors.js";
import type { Column, Table } from "../../../model/model.js";
import type { Condition } from "../../../plan/read.js";
import type { ConnectOrCreate } from "../../../plan/write.js";
import { halves } from "../errors/failing-row.js";
import { columnsOnly, identityOf, valuesIn } from "../statements/returned-rows.js";
import type { RowWriter } from "../step.js";
import { lockAgainstDelete } from "../upsert/existing-rows.js";
import { UpsertKeys } from "../upsert/upsert-keys.js";
import { copyChange } from "./links.js";

/** An entry, with its position among those that use the same unique key. */
interface Wanted {
  entry: ConnectOrCreate;
  at: number;
}

/**
 * Finds or creates the rows that `connectOrCreate` entries ask for. A row that is hidden from the caller, or does
 * not meet `where`, is not found, so the database refuses its duplicate.
 */
export class WantedRows {
  /** The values of `columns` in each entry's row, once it is found or created. */
  readonly rows = new Map<ConnectOrCreate, Value[]>();
  /** The entries whose input was stored. */
  readonly created = new Set<ConnectOrCreate>();
  readonly #groups = new Map<UpsertKeys, Wanted[]>();

  constructor(
    private readonly writer: RowWriter,
    private readonly table: Table,
    private readonly columns: readonly Column[],
    private readonly where: Condition | undefined,
  ) {}

  /** The entries' changes must already hold the values that the relation gives a new row. */
  async find(entries: readonly ConnectOrCreate[]): Promise<void> {
    for (const [on, group] of groupBy(entries, (entry) => entry.on)) {
      const changes = group.map(({ change }) => change);
      const keys = await UpsertKeys.of(this.writer.statements, this.table, on, changes);
      const wanted = group.map((entry, at) => ({ entry, at }));
      this.#groups.set(keys, await this.#lookUp(keys, wanted));
    }
  }

  async createMissing(): Promise<void> {
    for (const [keys, missing] of this.#groups) {
      const byKey = groupBy(missing, ({ at }) =>
        keys.isWhole(at) ? identityOf(assertDefined(keys.values[at])) : at,
      );
      // Inserting in one order keeps two calls from deadlocking each other.
      const ordered = [...byKey].sort(([a], [b]) => compareText(String(a), String(b)));
      const firsts = ordered.map(([, [first]]) => assertDefined(first));
      await this.#create(keys, firsts);
      for (const [, [first, ...repeats]] of ordered) {
        const row = assertDefined(this.rows.get(assertDefined(first).entry));
        for (const { entry } of repeats) this.rows.set(entry, row);
      }
    }
  }

  /** Returns those that have no row. */
  async #lookUp(keys: UpsertKeys, wanted: readonly Wanted[]): Promise<Wanted[]> {
    const { table, columns, where } = this;
    const returning = columnsOnly(columns);
    const places = wanted.map(({ at }) => at);
    const matches = await keys.find(places, { returning, where, lock: lockAgainstDelete(table) });
    return wanted.filter(({ entry }, place) => {
      const [row, other] = matches[place] ?? [];
      if (other) {
        const message = `More than one ${table.types.row} matches "${entry.change.path}", so nothing was written.`;
        throw new RequestError("UNSAFE_WRITE", { message, index: entry.change.index });
      }
      if (row) this.rows.set(entry, valuesIn(row, returning, columns));
      return !row;
    });
  }

  /**
   * A duplicate may be a row that another transaction has just inserted, or another entry's key in a spelling that
   * the database takes as equal. Either is found by a new look-up, once the entries before it are stored.
   */
  async #create(keys: UpsertKeys, wanted: readonly Wanted[]): Promise<void> {
    if (wanted.length === 0) return;
    const { writer, table, columns } = this;
    const { statements } = writer;
    const changes = () => wanted.map(({ entry }) => copyChange(entry.change));
    try {
      const { rows, returning } = await statements.execution.savepoint(() =>
        writer.write("create", table, changes(), { returning: columnsOnly(columns) }),
      );
      for (const [place, { entry }] of wanted.entries()) {
        this.rows.set(entry, valuesIn(assertDefined(rows[place]), returning, columns));
        this.created.add(entry);
      }
    } catch (error) {
      const isDuplicate = error instanceof RequestError && error.code === "UNIQUE_VIOLATION";
      if (!isDuplicate || !statements.canRetry(table)) throw error;
      if (wanted.length > 1) {
        for (const half of halves(wanted)) await this.#create(keys, await this.#lookUp(keys, half));
        return;
      }
      const isFound = async () => (await this.#lookUp(keys, wanted)).length === 0;
      if (await isFound()) return;
      const inserts = new Map(wanted.map(({ at, entry }) => [at, copyChange(entry.change)]));
      const changedKey = table.catalog.triggers.beforeInsert && (await keys.learnFromTrigger(inserts));
      if (!changedKey || !(await isFound())) throw error;
    }
  }
}
