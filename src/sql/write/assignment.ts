import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { assertDefined } from "../../core/errors.js";
import { isTime } from "../../model/column-abilities.js";
import type { Column, IdStrategy, Table } from "../../model/model.js";
import { Param } from "../../plan/param.js";
import { type AssignedValue, type Change, writesColumn } from "../../plan/write.js";
import type { Inputs } from "../inputs.js";
import type { Scope } from "../scope.js";
import { snippetSql } from "../snippets.js";
import type { Compiler, Statement } from "../statement.js";
import { patchedSql } from "./patch.js";

/**
 * A value that the engine must generate for each change before the statement runs, such as an id or a claim.
 */
export interface GeneratedValue {
  column: Column;
  source: Extract<AssignedValue, { kind: "claim" }> | Exclude<IdStrategy, { kind: "sequence" }>;
}

/** Lists an assignment and its `otherwise` fallbacks, in the order in which they are tried. */
export function alternativesOf(assigned: AssignedValue): AssignedValue[] {
  const next = "partial" in assigned && assigned.partial ? assigned.otherwise : undefined;
  return next ? [assigned, ...alternativesOf(next)] : [assigned];
}

function defaultSql(compiler: Compiler, table: Table, { name }: Column): SQL {
  return compiler.forChosenTable(table, ({ columns }) =>
    sql.raw(columns.find((each) => each.name === name)?.defaultSql ?? "null"),
  );
}

const clockSql = ({ fragments, model }: Compiler, { type, timeZone }: Column) =>
  fragments.now(type, timeZone ?? model.timeZone);

function selectAsStored(compiler: Compiler, { type }: Column, value: SQL): Statement {
  const { readable, storable } = compiler.fragments;
  return compiler.render(sql`select ${readable(type, storable(type, value))}`);
}

export const compileDefault = (compiler: Compiler, table: Table, column: Column) =>
  selectAsStored(compiler, column, defaultSql(compiler, table, column));

export function compilePresentTime(compiler: Compiler, column: Column): Statement {
  const { type } = column;
  const time = clockSql(compiler, column);
  // Epoch seconds come from a division, which MySQL shows with decimal places.
  const whole = type.form?.kind === "epoch" ? compiler.fragments.parameter(type, sql`(${time})`) : time;
  return selectAsStored(compiler, column, whole);
}

/** Compiles what a statement writes to each column. */
export class Assignments {
  readonly generatedValues: GeneratedValue[] = [];

  constructor(
    private readonly scope: Scope,
    private readonly changes: Inputs<Change>,
    private readonly inserting: boolean,
  ) {}

  value(column: Column, assigned: AssignedValue | undefined): SQL {
    const { fragments } = this.scope.compiler;
    if (!assigned) return fragments.storable(column.type, this.#untouched(column));
    const value = fragments.storable(column.type, this.#computed(column, assigned));
    if (!("partial" in assigned) || !assigned.partial) return value;
    const present = this.changes.flag((change) => writesColumn(change, column, assigned));
    return sql`case when ${present} then ${value} else ${this.value(column, assigned.otherwise)} end`;
  }

  /**
   * The value for a row that does not assign the column. DEFAULT cannot appear inside CASE, so an insert
   * repeats the default's SQL.
   */
  #untouched(column: Column): SQLWrapper {
    const { scope } = this;
    return this.inserting ? defaultSql(scope.compiler, scope.table, column) : scope.value(column);
  }

  #cell(column: Column, cells: "set" | "add" | "generatedValues"): SQLWrapper {
    const { codecs } = this.scope.compiler.dialect;
    return this.changes.cell(
      column.type,
      (change) => codecs.encode(column.type, change[cells]?.[column.position] ?? null),
      column,
    );
  }

  #computed(column: Column, assigned: AssignedValue): SQLWrapper {
    const { scope } = this;
    const { fragments, model } = scope.compiler;
    switch (assigned.kind) {
      case "given":
        return this.#cell(column, "set");
      case "added":
        return fragments.add(column.type, scope.value(column), this.#cell(column, "add"));
      case "patched":
        return patchedSql(scope, this.changes, column, assigned.size);
      case "applied": {
        const { update } = assigned;
        const { codecs } = scope.compiler.dialect;
        const args = update.parameters.map(({ type }, index) =>
          this.changes.cell(type, (change) =>
            codecs.encode(type, change.applied?.get(update)?.[index] ?? null),
          ),
        );
        return fragments.unrounded(
          column.type,
          snippetSql(scope, update, assertDefined(update.set.get(column)), args),
        );
      }
      case "nextVersion":
        return isTime(column)
          ? fragments.laterThan(column.type, scope.value(column), column.timeZone ?? model.timeZone)
          : sql`${scope.value(column)} + 1`;
      case "clock":
        return clockSql(scope.compiler, column);
      case "key":
        return scope.value(assertDefined(scope.table.key?.[0]));
      case "constant":
        return scope.compiler.value(column.type, Param.inline(assigned.value));
      case "sequence":
        return fragments.nextInSequence(assigned.name);
      default:
        this.generatedValues.push({ column, source: assigned });
        return this.#cell(column, "generatedValues");
    }
  }
}
