// The recursive queries that walk a tree. A row has one parent, so a walk downward can meet a cycle only by coming
// back to its start, while a walk upward can run into one that lies further on.
import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { assertDefined } from "../../core/errors.js";
import { unrestrictedTable } from "../../model/access/access.js";
import type { Hop, Relation } from "../../model/model.js";
import { oppositeHop } from "../../model/relations/hops.js";
import { allOf, always, type Condition, type Source } from "../../plan/read.js";
import { endCondition } from "../../plan/relation-conditions.js";
import { isLive } from "../../rules/soft-delete.js";
import { whereClause } from "../clauses.js";
import { readsSystemColumn } from "../read/system-columns.js";
import type { Scope } from "../scope.js";
import { type Compiler, commas, oneWhere, spaced } from "../statement.js";

/** The functions of expression.ts that a walk needs. That file calls this one, so it passes them in. */
export interface Expressions {
  scopeOf(compiler: Compiler, source: Source, joins?: SQL[], locked?: boolean, subquery?: SQLWrapper): Scope;
  conditionSql(scope: Scope, condition: Condition): SQL | undefined;
}

export interface Route {
  /** `ancestors` or `descendants`. */
  relation: Relation;
  /** The walk goes against the relation's direction. */
  reversed?: boolean;
  /** The rows that it may reach, deleted ones included. */
  rows: Source;
  /** What it does with a deleted row: leaves it out, takes it and stops there, or goes on through it. */
  deleted: "skip" | "stop" | "pass";
}

/** The columns of a walk's rows, by name. */
export type Cells = Record<string, SQLWrapper>;

export const numbered = (name: string, values: readonly SQLWrapper[]): Cells =>
  Object.fromEntries(values.map((value, at) => [name + at, value]));

const cellName = (name: string) => sql.identifier(`rowgate ${name}`);
export const cellOf = (alias: string, name: string) => sql`${sql.identifier(alias)}.${cellName(name)}`;
export const cellList = (cells: Cells) =>
  Object.entries(cells).map(([name, value]) => sql`${value} as ${cellName(name)}`);

export const keyOf = (scope: Scope) => assertDefined(scope.table.key).map((each) => scope.comparable(each));
export const hasKey = (scope: Scope, values: readonly SQLWrapper[]) =>
  sql.join(scope.equals(assertDefined(scope.table.key), values), sql` and `);

/** Whether a walk can carry the source's columns, and so be read in place of its table. */
export const canStandIn = (compiler: Compiler, { table, masks, call }: Source) =>
  !!compiler.dialect.capabilities.subqueriesKeepColumns &&
  !masks &&
  !call &&
  !readsSystemColumn(compiler, table);

/** What one SELECT of a walk adds to the walk's own columns and conditions. */
export type Part = (scope: Scope) => { cells?: Cells; where?: (SQL | undefined)[] };

/** One recursive query. Each of its rows has the cells `key0`, `key1` and so on, and those that its parts add. */
export class Walk {
  readonly alias: string;
  readonly upward: boolean;
  readonly #hop: Hop;
  readonly #live: Condition;

  constructor(
    private readonly expressions: Expressions,
    private readonly compiler: Compiler,
    private readonly route: Route,
    /** Gives the scope that reads the walk as if it were the table. The walk carries the columns that it reads. */
    private readonly reader?: () => Scope,
  ) {
    const { relation, reversed = false } = route;
    const { softDelete } = unrestrictedTable(relation.source);
    this.alias = compiler.alias("w");
    this.upward = assertDefined(relation.tree).upward !== reversed;
    this.#hop = reversed ? oppositeHop(relation.hops[0], relation.source) : relation.hops[0];
    this.#live = softDelete && route.deleted !== "pass" ? isLive(softDelete) : always;
  }

  cell(name: string): SQL {
    return cellOf(this.alias, name);
  }

  /** A cell for each column of the table's key. */
  keyCells(name: string, alias = this.alias): SQL[] {
    return assertDefined(this.route.rows.table.key).map((_, at) => cellOf(alias, name + at));
  }

  /** Starts with all the rows of a source. */
  startAt(source: Source, part: Part): SQL {
    return this.#select(source, part);
  }

  /** Starts one hop away from the values of the hop's columns. They may come from the FROM item `outer`. */
  startAfter(link: readonly SQLWrapper[], part: Part, outer?: SQL): SQL {
    const { rows, deleted } = this.route;
    const hop = this.#hop;
    const where = allOf(endCondition(hop.toEnd), deleted === "skip" ? this.#live : always, rows.where);
    const linked: Part = (scope) => {
      const own = part(scope);
      return { ...own, where: [...scope.reachedBy(hop, link), ...(own.where ?? [])] };
    };
    return this.#select({ ...rows, where }, linked, outer);
  }

  /** The WITH clause. With `distinct`, the database drops rows that it has already found, which ends a cycle. */
  clause(start: SQL, step: Part, distinct = false): SQL {
    const name = sql`${sql.identifier(this.alias)}`;
    const link = this.#hop.from.map((_, at) => this.cell(`link${at}`));
    const open = this.#leadsOn === always ? undefined : sql`${this.cell("open")} = 1`;
    const next = this.startAfter(
      link,
      (scope) => {
        const own = step(scope);
        return { ...own, where: [open, ...(own.where ?? []), this.compiler.fragments.recursionIsUnlimited] };
      },
      name,
    );
    return sql`with recursive ${name} as (${start} union ${sql.raw(distinct ? "" : "all ")}${next})`;
  }

  /** The condition that the walk goes on from a row. */
  get #leadsOn(): Condition {
    return allOf(endCondition(this.#hop.fromEnd), this.route.deleted === "stop" ? this.#live : always);
  }

  #select(source: Source, part: Part, outer?: SQL): SQL {
    const { compiler, expressions } = this;
    const { fragments, capabilities } = compiler.dialect;
    // A claim that came from a statement's row set would make the walk correlated.
    return compiler.withBoundClaims(() => {
      const scope = expressions.scopeOf(compiler, source, [], true);
      scope.reach = { rows: "distinct", multiplied: true };
      const own = part(scope);
      const open = expressions.conditionSql(scope, this.#leadsOn);
      const cells = cellList({
        ...numbered("key", keyOf(scope)),
        ...numbered(
          "link",
          this.#hop.from.map((column) => scope.comparable(column)),
        ),
        ...(this.#leadsOn !== always && { open: oneWhere(open ?? sql`true`) }),
        ...own.cells,
      });
      const where = whereClause([...(own.where ?? []), expressions.conditionSql(scope, source.where)]);
      // Drizzle calls this when it renders the statement, by which time the columns that are read are known.
      const list = {
        getSQL: () => commas([...cells, ...this.#carried(scope)]),
        shouldOmitSQLParens: () => true,
      };
      const table = spaced(scope.from, ...scope.joins);
      if (!outer) return spaced(sql`select ${list} from ${table}`, where);
      if (!capabilities.hashJoins || !this.#hop.indexed)
        return spaced(sql`select ${list} from ${fragments.fromRowSet(outer, table)}`, where);
      // The planner cannot know how few rows a level has, and might read the whole table for each. OFFSET keeps
      // it to the index.
      return sql`select s.* from ${outer} cross join lateral (select ${list} from ${table} ${where} offset 0) as s`;
    });
  }

  #carried(scope: Scope): SQLWrapper[] {
    const read = this.reader?.().positionsRead;
    return scope.table.columns
      .filter(({ position }) => read?.has(position))
      .map((column) => scope.reference(column));
  }
}
