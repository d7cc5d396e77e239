import { randomUUID } from "node:crypto";
import type { Caller } from "../../core/caller.js";
import type { Column, Table } from "../../model/model.js";
import { type Change, type WritePlan, writesColumn } from "../../plan/write.js";
import { Inputs } from "../inputs.js";
import { Scope } from "../scope.js";
import { type Compiler, Slot, type Statement } from "../statement.js";
import { Assignments, alternativesOf, type GeneratedValue } from "./assignment.js";

/** A placeholder in an INSERT's text, which `valuesStatements` replaces with the rows. */
export const valuesMarker = randomUUID();

/**
 * The size at which an INSERT is split. It is well under a server's default packet limit, even with every
 * character escaped.
 */
const maxCharacters = 2_000_000;

export interface ValuesList {
  generatedValues: GeneratedValue[];
  /**
   * For each column, the alternative SQL for its value. A row uses the first alternative that applies to it.
   */
  cells: { applies(change: Change): boolean; piece: Statement }[][];
  /** For each column, the SQL of its cell in a row that leaves it out. */
  omitted: string[];
}

/**
 * The SQL for a column that a row leaves out. In a NOT NULL column with no default, DEFAULT fails before a
 * BEFORE INSERT trigger can fill it. NULL is what the trigger would see for an omitted column, and is refused
 * only if the trigger leaves it. An enum always has a default: its first label.
 */
function omittedCell(table: Table, { catalog, type }: Column): string {
  const needsTrigger = catalog.notNull && !catalog.hasDefault && type.kind !== "enum";
  return needsTrigger && table.catalog.triggers.beforeInsert ? "null" : "default";
}

/** Compiles each cell of an insert by itself, so that any number of rows of any shapes can be put together. */
export function compileValues(compiler: Compiler, plan: WritePlan): ValuesList {
  const generatedValues: GeneratedValue[] = [];
  const cells = plan.assignments.map(({ column, value }) =>
    alternativesOf(value).map((way) => {
      const own = compiler.fresh();
      const assignments = new Assignments(
        new Scope(own, plan.target.table),
        new Inputs<Change>(own, false),
        true,
      );
      const piece = own.render(
        assignments.value(column, "partial" in way ? { ...way, partial: false } : way),
      );
      generatedValues.push(...assignments.generatedValues);
      return { applies: (change: Change) => !("partial" in way) || writesColumn(change, column, way), piece };
    }),
  );
  return {
    generatedValues,
    cells,
    omitted: plan.assignments.map(({ column }) => omittedCell(plan.target.table, column)),
  };
}

/** The statements that insert the changes, in order. Only a very large write has several. */
export function* valuesStatements(
  insert: Statement,
  { cells, omitted }: ValuesList,
  changes: readonly Change[],
  caller: Caller,
): Generator<Statement> {
  let rows: string[] = [];
  let slots: Slot[] = [];
  let characters = 0;
  for (const [at, change] of changes.entries()) {
    const run = { values: [], items: [change] };
    const row = cells.map((ways, column) => {
      const piece = ways.find(({ applies }) => applies(change))?.piece;
      for (const { read, about } of piece?.slots ?? []) {
        const text = read(run, caller);
        slots.push(new Slot(() => text, about));
        characters += text?.length ?? 0;
      }
      return piece?.text ?? omitted[column];
    });
    const text = `(${row.join(", ")})`;
    rows.push(text);
    characters += text.length;
    if (characters < maxCharacters && at < changes.length - 1) continue;
    // The insert's own parameters are those of its RETURNING, which follows the rows.
    yield {
      ...insert,
      text: insert.text.replace(valuesMarker, () => rows.join(", ")),
      slots: [...slots, ...insert.slots],
    };
    [rows, slots, characters] = [[], [], 0];
  }
}
