// A hook must see a patched column's new value in `input`, or a patch would bypass the hook's checks.
import { assertDefined, badInput } from "../../../core/errors.js";
import { stringifyJson } from "../../../core/json.js";
import type { Column, Table } from "../../../model/model.js";
import { hasUpdateHook } from "../../../model/tables/patchable.js";
import type { Action, Change } from "../../../plan/write.js";
import { withFailingRow } from "../errors/failing-row.js";
import { explainMiss, wireValue } from "../errors/missed-rows.js";
import { explainRefusedPatch } from "../errors/refused-patch.js";
import { bySetOfColumns } from "../ordering/update-order.js";
import { columnsOnly } from "../statements/returned-rows.js";
import type { Statements } from "../statements/statements.js";
import { noColumns, type WriteStep } from "../step.js";

/** The JSON of each value that a change's hook was shown. */
const shown = new WeakMap<Change, Map<Column, string>>();

const forHooks = {
  appliesTo: (table: Table, action: Action) => action === "update" && hasUpdateHook(table),
  // The `hooks` step asks for the transaction and the columns.
  needsTransaction: false,
  columns: noColumns,
};

/** Locks the patched rows, and adds the values that the patches give to each change's `input`. */
export const patchedInputs: WriteStep = {
  ...forHooks,
  before({ statements, table, changes, unkeyed }) {
    const patched = changes.filter(({ patches }) => patches);
    if (patched.length === 0) return undefined;
    if (!unkeyed) return addPatchedValues(statements, table, patched);
    throw badInput(
      assertDefined(table.patchArgument),
      "a write by filter cannot show the hook each row's value, because no index enforces the key. Update by key.",
    );
  },
};

/**
 * Keeps a patch whose value the hook left alone, so that the value is not converted again as a client's input is.
 * Otherwise the hook's `input` decides.
 */
export const patchesAfterHooks: WriteStep = {
  ...forHooks,
  before({ changes }) {
    for (const change of changes) {
      for (const [{ field, position }, json] of shown.get(change) ?? []) {
        const value = change.input?.[field];
        if (value !== undefined && stringifyJson(value) === json) change.set[position] = undefined;
        else change.patches = change.patches?.map((patch, at) => (at === position ? undefined : patch));
      }
    }
    return undefined;
  },
};

async function addPatchedValues(statements: Statements, table: Table, changes: Change[]): Promise<void> {
  const { execution, cache, values, capabilities } = statements;
  // This takes the locks in key order.
  if (changes.length > 1) await statements.findByKey(table, changes, { access: ["update"], lock: "update" });
  // The version is left for the write to test.
  const probes = changes.map(
    ({ path, index, key, patches }): Change => ({ path, index, key, patches, set: [] }),
  );
  const select = async (some: readonly Change[]) => {
    const comparison = cache.comparison(table, some, { match: assertDefined(table.key) });
    const rows = await execution.run(comparison.statement, { values, items: some }).catch((error) => {
      throw explainRefusedPatch(error, table, some);
    });
    return { rows, ...comparison };
  };

  for (const group of bySetOfColumns(table, probes, [...probes.keys()], capabilities)) {
    const bulk = { table, changes: group.map((at) => assertDefined(probes[at])) };
    const { rows, ordinal, cells } = await withFailingRow(
      execution,
      bulk,
      select,
      statements.canRetry(table),
    );
    const byPlace = new Map(rows.map((row) => [ordinal === undefined ? 0 : Number(row[ordinal]) - 1, row]));
    for (const [place, at] of group.entries()) {
      const change = assertDefined(changes[at]);
      const row = byPlace.get(place);
      if (!row)
        throw await explainMiss(
          statements,
          "update",
          table,
          { ...change, expectedVersion: undefined },
          new Set(),
        );
      const texts = new Map<Column, string>();
      for (const { column, wanted } of cells.filter((cell) => change.patches?.[cell.column.position])) {
        const value = wireValue(execution, [row[wanted] ?? null], columnsOnly([column]), column);
        change.input = { ...change.input, [column.field]: value };
        texts.set(column, stringifyJson(value));
      }
      shown.set(change, texts);
    }
  }
}
