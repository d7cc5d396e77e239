// What roles and tenants ask of a write, beyond the conditions that the rules put into its statement.
import type { Value } from "../../catalog/value.js";
import { groupBy } from "../../core/collections.js";
import { certain, RequestError } from "../../core/errors.js";
import type { Row } from "../../dialects/contract.js";
import type { Tenancy } from "../../model/access/access.js";
import type { Column, Table } from "../../model/model.js";
import { always, type Condition } from "../../plan/read.js";
import type { Action, Change, Returning } from "../../plan/write.js";
import { type Permit, permitFor } from "../../rules/permits.js";
import type { Written } from "./by-key.js";
import { makeValue } from "./made-values.js";
import { missingParent, notAllowed } from "./misses.js";
import { columnsOnly, identityOf, type Statements, valuesIn } from "./statements.js";

/** One write under its caller's roles and tenant. It must be made before hooks change what the client asked for. */
export class Admission {
  readonly #permits: Permit[];

  static of(action: Action, table: Table, changes: readonly Change[], shows: boolean): Admission | undefined {
    return table.grants || table.tenancy ? new Admission(action, table, changes, shows) : undefined;
  }

  private constructor(
    private readonly action: Action,
    private readonly table: Table,
    private readonly changes: readonly Change[],
    private readonly shows: boolean,
  ) {
    this.#permits = changes.map((change) => permitFor(table, action, change));
  }

  /** It needs no statement of its own, and cannot refuse a row that was written. */
  get isFree(): boolean {
    return (
      this.#checks().length === 0 && this.#links().length === 0 && !this.#permits.some((each) => each.before)
    );
  }

  /** Refuses a change to a row that only the roles which do not allow that change can reach. */
  async before(statements: Statements, filter: Condition = always): Promise<void> {
    const { table, changes, action } = this;
    for (const [{ before }, places] of groupBy(changes.keys(), (at) => certain(this.#permits[at]))) {
      if (!before) continue;
      const returning = { ...columnsOnly(), checks: [before] };
      const own = places.map((at) => certain(changes[at]));
      const options = { returning, access: [action], lock: "update" } as const;
      const keys = own.flatMap(({ key }) => (key ? [key] : []));
      const matches =
        keys.length > 0
          ? (await statements.find(table, certain(table.key), keys, options)).matches
          : [(await statements.findWhere(table, 2 ** 31 - 1, { ...options, where: filter })).rows];
      const refused = matches.findIndex((rows) => rows.some(([allowed]) => allowed === null));
      if (refused !== -1) throw notAllowed(action, table, own[refused]?.index);
    }
  }

  /** Gives each change its presets and its tenant, over whatever else set those columns. */
  async stamp({ execution }: Statements): Promise<void> {
    const { table, action } = this;
    const { column: scoped, claim = "" } = table.tenancy ?? {};
    const tenant =
      scoped && action === "create"
        ? await makeValue(execution, { column: scoped, source: { kind: "claim", name: claim } })
        : undefined;
    for (const [{ presets }, places] of groupBy(this.changes.keys(), (at) => certain(this.#permits[at]))) {
      const values = new Map<number, Value | undefined>();
      for (const [position, source] of presets) {
        const column = certain(table.columns[position]);
        values.set(
          position,
          source.kind === "constant" ? source.value : await makeValue(execution, { column, source }),
        );
      }
      if (scoped) values.set(scoped.position, tenant);
      for (const at of places)
        for (const [position, value] of values) certain(this.changes[at]).set[position] = value;
    }
  }

  /** What the statement has to return for `after`. */
  returning(wanted: Returning): Returning {
    const { columns } = columnsOnly(wanted.columns, ...this.#links().map(({ hop }) => hop.from));
    return { ...wanted, columns, checks: this.#checks() };
  }

  /** Throws, which undoes the write, when a written row is not one that the caller may leave behind. */
  async after(statements: Statements, { rows, returning }: Written): Promise<void> {
    const aligned = rows.length === this.changes.length;
    const indexAt = (at: number) => (aligned ? this.changes[at]?.index : undefined);
    // Links go first, so that another tenant's row and a missing one fail alike.
    for (const link of this.#links())
      await this.#refuseForeignParents(statements, link, rows, returning, indexAt);

    const { columns, checks = [] } = returning;
    for (const [at, row] of checks.length > 0 ? rows.entries() : []) {
      const own = aligned ? [this.#check(certain(this.#permits[at]))] : checks;
      const fails = (check: Condition) =>
        check !== always && row?.[columns.length + checks.indexOf(check)] === null;
      if (!own.some(fails)) continue;
      throw new RequestError("FORBIDDEN", {
        message: `The written ${this.table.types.row} would lie outside what you may ${this.action}${this.shows ? " and read" : ""}, so nothing was written.`,
        index: indexAt(at),
      });
    }
  }

  #check(permit: Permit): Condition {
    return this.shows ? permit.shown : permit.after;
  }

  #checks(): Condition[] {
    return [...new Set(this.#permits.map((permit) => this.#check(permit)))].filter(
      (check) => check !== always,
    );
  }

  #links(): Tenancy["links"] {
    const { action, changes, table } = this;
    const { links = [] } = table.tenancy ?? {};
    if (action !== "update") return action === "create" ? links : [];
    const mayChange = ({ position, fill }: Column) =>
      fill?.on.includes("update") ||
      this.#permits.some(({ presets }) => presets.has(position)) ||
      changes.some(
        ({ set, add, applied }) =>
          set[position] !== undefined || add?.[position] !== undefined || applied?.size,
      );
    return links.filter(({ hop }) => hop.from.some(mayChange));
  }

  /** The stored values are looked up, so defaults, hooks and rows that point at each other all count. */
  async #refuseForeignParents(
    statements: Statements,
    { name, hop: { from, target, to } }: Tenancy["links"][number],
    rows: readonly (Row | undefined)[],
    returning: Returning,
    indexAt: (at: number) => number | undefined,
  ): Promise<void> {
    const links = rows.flatMap((row, at) => (row ? [{ at, values: valuesIn(row, returning, from) }] : []));
    const made = links.filter(({ values }) => !values.includes(null));
    const distinct = [...groupBy(made, ({ values }) => identityOf(values)).values()].map(([link]) =>
      certain(link),
    );
    const { matches } = await statements.find(
      target,
      to,
      distinct.map(({ values }) => values),
      { returning: columnsOnly(), deleted: "INCLUDE" },
    );
    const stray = distinct.find((_, at) => matches[at]?.length === 0);
    if (stray) throw missingParent(statements, this.table, name, from).with({ index: indexAt(stray.at) });
  }
}
