// The checks that roles and tenants need around a write, beyond the conditions that `rules/` adds to its
// statement.

import type { Value } from "../../catalog/value.js";
import { groupBy } from "../../core/collections.js";
import { assertDefined, RequestError } from "../../core/errors.js";
import type { Row } from "../../dialects/contract.js";
import type { Column, Table, Tenancy } from "../../model/model.js";
import { always, type Condition } from "../../plan/read.js";
import type { Action, Change, Returning } from "../../plan/write.js";
import { type Permit, permitsFor } from "../../rules/permits.js";
import { missingParent, notAllowed } from "./errors/missed-rows.js";
import { columnsOnly, uniqueBy, valuesIn, type Written } from "./statements/returned-rows.js";
import type { Statements } from "./statements/statements.js";
import { generateValue } from "./values/generated-values.js";

/**
 * Some written rows satisfy none of the permits that were tried. `places` holds the positions of their
 * changes.
 */
class RowCheckError extends RequestError {
  constructor(
    message: string,
    index: number | undefined,
    readonly places: readonly number[],
  ) {
    super("FORBIDDEN", { message, index });
  }
}

/**
 * The first permits of a list that share the same presets. One written row can be checked against all of
 * them.
 */
function leading(permits: readonly Permit[]): readonly Permit[] {
  const end = permits.findIndex(({ presetsKey }) => presetsKey !== permits[0]?.presetsKey);
  return end === -1 ? permits : permits.slice(0, end);
}

const afterLeading = (permits: readonly Permit[]) => permits.slice(leading(permits).length);

/**
 * The permission checks of one write. Create it before hooks run, because roles limit only what the client
 * sent.
 */
export class WritePermissions {
  /** For each change, the permits that have not been ruled out yet. */
  readonly #permits: (readonly Permit[])[];
  /** The permits of all the changes together. */
  readonly #all: readonly Permit[];

  constructor(
    private readonly action: Action,
    private readonly table: Table,
    private readonly changes: readonly Change[],
    private readonly returnsRows: boolean,
  ) {
    this.#permits = changes.map((change) => permitsFor(table, action, change));
    this.#all = changes.length === 1 ? assertDefined(this.#permits[0]) : [...new Set(this.#permits)].flat();
  }

  /** Whether the checks need no extra statement, and cannot reject a row after it is written. */
  get needsNoCheck(): boolean {
    return this.checks().length === 0 && this.#links().length === 0 && !this.#all.some((each) => each.before);
  }

  /**
   * Keeps, for each change, the permits whose condition its stored row meets. Throws if a change has none
   * left.
   */
  async checkStoredRows(statements: Statements, filter: Condition = always): Promise<void> {
    const { table, changes, action } = this;
    const checks = this.#all.flatMap(({ before }) => before ?? []);
    if (checks.length === 0) return;
    const options = { returning: { ...columnsOnly(), checks }, access: [action], lock: "update" } as const;
    const keys = changes.flatMap(({ key }) => (key ? [key] : []));
    // Rows with no key cannot be told apart after the write, so a single role must allow all of them.
    const matches =
      keys.length > 0
        ? (await statements.find(table, assertDefined(table.key), keys, options)).matches
        : [(await statements.findWhere(table, 2 ** 31 - 1, { ...options, where: filter })).rows];
    for (const [at, rows] of matches.entries()) {
      // A missing row is reported by the write. If the row is inserted in between, it is unchecked, so
      // conditional permits are dropped.
      const matching = assertDefined(this.#permits[at]).filter(
        ({ before }) =>
          !before || (rows.length > 0 && rows.every((row) => row[checks.indexOf(before)] !== null)),
      );
      if (matching.length === 0 && rows.length > 0) throw notAllowed(action, table, changes[at]?.index);
      this.#permits[at] = matching;
    }
  }

  /**
   * Applies the presets, runs `write` and checks the written rows. A role's check can only be evaluated on
   * the stored row, so a write that fails with one role's presets is rolled back and repeated with the next
   * role's.
   */
  async writeAndCheck(statements: Statements, write: () => Promise<Written>): Promise<Written> {
    const attempt = async () => {
      await this.#applyPresets(statements);
      if (this.table.catalog.noTransactions) this.#refuseIrreversible();
      const written = await write();
      await this.#checkWrittenRows(statements, written);
      return written;
    };
    if (leading(this.#all) === this.#all) return attempt();

    const withoutPresets = this.changes.map(({ set }) => [...set]);
    for (;;) {
      try {
        return await statements.execution.savepoint(attempt);
      } catch (error) {
        if (!(error instanceof RowCheckError) || this.table.catalog.noTransactions) throw error;
        for (const at of error.places) this.#permits[at] = afterLeading(assertDefined(this.#permits[at]));
        const exhausted = error.places.find((at) => this.#permits[at]?.length === 0);
        if (exhausted !== undefined)
          throw this.#rowCheckError(
            [],
            error.details.index === undefined ? undefined : this.changes[exhausted]?.index,
          );
        for (const [at, change] of this.changes.entries())
          change.set = [...assertDefined(withoutPresets[at])];
      }
    }
  }

  /**
   * Refuses a write that needs a check on a table without transactions, where a rejected row could not be
   * rolled back.
   */
  #refuseIrreversible(): void {
    const isOpen = (permits: readonly Permit[]) => permits[0] === undefined || permits[0].after === always;
    if (this.#links().length === 0 && this.#permits.every(isOpen)) return;
    throw new RequestError("UNSAFE_WRITE", {
      message: `A written ${this.table.types.row} has to be checked, and its table cannot undo a write, so nothing was written.`,
      hint: "Give the table an engine with transactions.",
    });
  }

  /** Sets the presets and the tenant column in each change, replacing any other value for those columns. */
  async #applyPresets(statements: Statements): Promise<void> {
    const { execution } = statements;
    const { table, action } = this;
    const { column: scoped, claim = "" } = table.tenancy ?? {};
    const tenant =
      scoped && action === "create"
        ? await generateValue(execution, scoped, { kind: "claim", name: claim })
        : undefined;
    for (const [permits, places] of groupBy(this.changes.keys(), (at) => assertDefined(this.#permits[at]))) {
      const { usable, values } = await this.#presets(statements, permits);
      if (scoped) values.set(scoped.position, tenant);
      for (const at of places) {
        this.#permits[at] = usable;
        for (const [position, value] of values) assertDefined(this.changes[at]).set[position] = value;
      }
    }
  }

  /**
   * Computes the presets of the first permit whose claims the caller has. `usable` is that permit and the
   * ones after it.
   */
  async #presets(
    statements: Statements,
    permits: readonly Permit[],
  ): Promise<{ usable: readonly Permit[]; values: Map<number, Value | undefined> }> {
    const values = new Map<number, Value | undefined>();
    try {
      for (const [position, source] of permits[0]?.presets ?? []) {
        const column = assertDefined(this.table.columns[position]);
        const value =
          source.kind === "clock"
            ? statements.presentTime(column)
            : generateValue(statements.execution, column, source);
        values.set(position, await value);
      }
    } catch (error) {
      const others = afterLeading(permits);
      if (others.length === 0 || !(error instanceof RequestError) || error.code !== "FORBIDDEN") throw error;
      return this.#presets(statements, others);
    }
    return { usable: permits, values };
  }

  /** The foreign key columns that the statement must return, to check that they stay within the tenant. */
  columns(): Column[] {
    return this.#links().flatMap(({ hop }) => hop.from);
  }

  /**
   * Throws, which rolls the write back, when a written row fails the caller's role check or links to another
   * tenant's row.
   */
  async #checkWrittenRows(statements: Statements, { rows, returning }: Written): Promise<void> {
    const aligned = rows.length === this.changes.length;
    const indexAt = (at: number) => (aligned ? this.changes[at]?.index : undefined);
    // Foreign keys are checked first, so that another tenant's row gives the same error as a missing row.
    for (const link of this.#links())
      await this.#refuseOtherTenantsParents(statements, link, rows, returning, indexAt);

    const { columns, checks = [] } = returning;
    if (checks.length === 0 && !this.#all.some((each) => each.before)) return;
    const passes = (row: Row, permits: readonly Permit[]) =>
      leading(permits).some((permit) => {
        const check = this.#check(permit);
        return check === always || row[columns.length + checks.indexOf(check)] !== null;
      });
    if (aligned) {
      const refused = [...rows.keys()].filter(
        (at) => rows[at] && !passes(rows[at], assertDefined(this.#permits[at])),
      );
      if (refused.length > 0) throw this.#rowCheckError(refused, indexAt(assertDefined(refused[0])));
      return;
    }
    // The rows cannot be matched to their changes, so each row must satisfy the permits of every change.
    const distinct = [...new Set(this.#permits)];
    if (rows.some((row) => row && !distinct.every((permits) => passes(row, permits))))
      throw this.#rowCheckError([...this.changes.keys()], undefined);
  }

  #rowCheckError(places: readonly number[], index: number | undefined): RowCheckError {
    const message = `The written ${this.table.types.row} would lie outside what you may ${this.action}${this.returnsRows ? " and read" : ""}, so nothing was written.`;
    return new RowCheckError(message, index, places);
  }

  #check(permit: Permit): Condition {
    return this.returnsRows ? permit.afterAndReadable : permit.after;
  }

  /** The conditions that the statement must evaluate on each written row. */
  checks(): Condition[] {
    return [...new Set(this.#all.map((permit) => this.#check(permit)))].filter((check) => check !== always);
  }

  #links(): Tenancy["links"] {
    const { action, changes, table } = this;
    const { links = [] } = table.tenancy ?? {};
    if (action !== "update") return action === "create" ? links : [];
    const mayChange = ({ position, fill }: Column) =>
      fill?.on.includes("update") ||
      this.#all.some(({ presets }) => presets.has(position)) ||
      changes.some(
        ({ set, add, applied }) =>
          set[position] !== undefined || add?.[position] !== undefined || applied?.size,
      );
    return links.filter(({ hop }) => hop.from.some(mayChange));
  }

  /**
   * Refuses a foreign key to another tenant's row. It checks the values as written, so it covers defaults,
   * hooks and rows that reference each other.
   */
  async #refuseOtherTenantsParents(
    statements: Statements,
    { name, hop: { from, target, to } }: Tenancy["links"][number],
    rows: readonly (Row | undefined)[],
    returning: Returning,
    indexAt: (at: number) => number | undefined,
  ): Promise<void> {
    const links = rows.flatMap((row, at) => (row ? [{ at, values: valuesIn(row, returning, from) }] : []));
    const complete = links.filter(({ values }) => !values.includes(null));
    const distinct = uniqueBy(complete, ({ values }) => values);
    const { matches } = await statements.find(
      target,
      to,
      distinct.map(({ values }) => values),
      { deleted: "INCLUDE" },
    );
    const stray = distinct.find((_, at) => matches[at]?.length === 0);
    if (stray) throw missingParent(statements, this.table, name, from).with({ index: indexAt(stray.at) });
  }
}
