import { assertDefined, badInput, RequestError } from "../../core/errors.js";
import type { Row } from "../../dialects/contract.js";
import type { Table } from "../../model/model.js";
import { isView, keyIsEnforced } from "../../model/tables/keys.js";
import type { ParamValues } from "../../plan/param.js";
import { always, leavesOf, type RowOutput } from "../../plan/read.js";
import type { Change, MutationPlan, Returning } from "../../plan/write.js";
import { isMasked } from "../../rules/grants.js";
import type { Selection } from "../../sql/compiled.js";
import { compileEnvelope } from "../../sql/read/collection.js";
import type { Compiler } from "../../sql/statement.js";
import { returningOn } from "../../sql/write/staged-write.js";
import type { PreparedField } from "../engine.js";
import { noRowJson, type RowJson, writeEnvelope } from "../read/envelope.js";
import { renderRows } from "../read/read.js";
import type { Written } from "./statements/by-key.js";
import { databaseCanSkipDuplicates } from "./statements/skip-duplicates.js";
import { maySkipRows } from "./statements/skipped-rows.js";
import { notInView } from "./statements/staged-write-runner.js";
import { StatementCache } from "./statements/statement-cache.js";
import { columnsOnly, Statements, valuesIn, visibleTo } from "./statements/statements.js";
import { relationsToCheck } from "./steps/deleted-parents.js";
import { cascadingParents } from "./steps/soft-delete-cascade.js";
import { WritePermissions } from "./steps/write-permissions.js";
import { upsert } from "./upsert/upsert.js";
import { RowWriter } from "./writer.js";

/** How many rows were written, and those to show. */
interface Outcome {
  count: number;
  indexes: number[];
  shown: RowJson;
}

/** Runs one mutation field: finds its rows, writes them, and shows them as its result asks. */
export function prepareMutation(compiler: Compiler, plan: MutationPlan): PreparedField {
  const { table, result } = plan;
  const { capabilities } = compiler.dialect;
  const cache = new StatementCache(compiler);
  const outputs: RowOutput[] = "single" in result ? [result.single] : [];
  const envelope =
    "batch" in result ? compileEnvelope(result.batch, (output) => outputs.push(output) - 1) : undefined;
  const leaves = outputs.flatMap(leavesOf);
  // A computed field may read other rows, just as a relation does.
  const related = leaves.some(
    (leaf) =>
      leaf.kind === "one" ||
      leaf.kind === "many" ||
      (leaf.kind === "value" && leaf.operand.kind === "computed"),
  );
  const action = "action" in plan ? plan.action : "create";
  const removes = action === "delete" || action === "purge";
  const marks = action === "delete" && !!table.softDelete;

  const showing: Returning = { columns: [], outputs };
  const keyOnly = columnsOnly(table.key);
  /** What the write itself returned would not have been through the caller's rules. */
  const unguarded =
    isMasked(table) ||
    (!!table.grants && action !== "create" && action !== "update" && !!table.softDelete?.cascade.length);

  /** A removed row is shown as it was, so what the write would change or take along is read first. */
  const showsFirst = outputs.length > 0 && removes && (marks || related || unguarded);
  /** RETURNING shows a row before AFTER triggers and nested writes have had their turn. */
  const showsAfter = (changes: readonly Change[]) =>
    outputs.length > 0 &&
    !!table.key &&
    !removes &&
    (related ||
      unguarded ||
      plan.kind === "upsert" ||
      table.catalog.triggers.afterWrite ||
      !!table.settings.hooks ||
      changes.some((change) => change.nested));

  async function display(
    statements: Statements,
    selection: Selection | undefined,
    rows: readonly (Row | undefined)[],
  ) {
    const present = rows.filter((row) => row !== undefined);
    if (!selection || outputs.length === 0) return { indexes: [], shown: noRowJson };
    statements.execution.spendRows(present.length * outputs.length);
    return {
      indexes: [...present.keys()],
      shown: await renderRows(statements.execution, selection, statements.values, present),
    };
  }

  function write(writer: RowWriter, changes: Change[], returning: Returning): Promise<Written> {
    if (plan.kind === "create") return writer.create(table, changes, returning, plan.skipDuplicates);
    if (plan.kind === "upsert") return upsert(writer, table, changes, plan.on, plan.overwrite);
    // The rows are locked by now, and a write cannot test a masked cell again.
    const filtered = plan.kind === "where" ? (isMasked(table) ? { where: always } : plan) : undefined;
    if (plan.action === "update") return writer.update(table, changes, returning, filtered);
    return writer.remove(plan.action, table, changes, returning, filtered);
  }

  async function writeAndShow(statements: Statements, changes: Change[]): Promise<Outcome> {
    const writer = new RowWriter(statements);
    if (showsFirst) {
      const keys = changes.map((change) => assertDefined(change.key));
      const before = await statements.find(table, assertDefined(table.key), keys, {
        returning: showing,
        deleted: visibleTo(action),
        access: ["result"],
        lock: "delete",
      });
      const rows = before.matches.map(([row]) => row);
      const { shown } = await display(statements, before.selection, rows);
      const written = await write(writer, changes, columnsOnly());
      if (table.grants && written.rows.some((row, at) => row && !rows[at])) throw unreadable(table);
      const indexes = written.rows.filter((_, at) => rows[at]).flatMap((row, index) => (row ? [index] : []));
      return { count: written.count, indexes, shown };
    }
    if (!showsAfter(changes)) {
      const written = await write(writer, changes, showing);
      return { count: written.count, ...(await display(statements, written.selection, written.rows)) };
    }
    const written = await write(writer, changes, keyOnly);
    const keys = written.rows.flatMap((row) =>
      row ? [valuesIn(row, written.returning, keyOnly.columns)] : [],
    );
    const after = await statements.find(table, keyOnly.columns, keys, {
      returning: showing,
      deleted: "INCLUDE",
      access: ["result"],
    });
    if (table.grants && after.matches.some((rows) => rows.length === 0)) throw unreadable(table);
    if (isView(table) && after.matches.some((rows) => rows.length === 0)) throw notInView(table);
    return {
      count: written.count,
      ...(await display(
        statements,
        after.selection,
        after.matches.map(([row]) => row),
      )),
    };
  }

  async function writeWhere(
    statements: Statements,
    filter: MutationPlan & { kind: "where" },
  ): Promise<Outcome> {
    const allowed = filter.atMost.get(statements.values);
    // The keys of all the rows pass through this process.
    const atMost = Math.min(allowed, compiler.model.limits.maxResponseRows);
    const change = filter.change.get(statements.values);
    const keyed = keyIsEnforced(table) || !!table.softDelete?.cascade.length;
    const returning = keyed ? keyOnly : showsFirst ? showing : columnsOnly();
    const options = {
      returning,
      where: filter.where,
      deleted: visibleTo(action),
      access: [action, "read"],
      lock: removes ? "delete" : "update",
    } as const;
    const { rows, selection } = await statements.findWhere(table, atMost + 1, options);
    if (rows.length > atMost) throw tooMany(atMost, allowed);
    // SQLite lets a primary key hold NULL, by which no row is found again.
    if (keyed && rows.some((row) => keyOnly.columns.some((_, at) => row[at] === null))) {
      throw new RequestError("REJECTED", {
        message: `A matching ${table.types.row} has NULL in its key, so nothing was written.`,
        hint: "Give the row a key in the database.",
      });
    }
    if (keyed)
      return writeAndShow(
        statements,
        rows.map((row) => ({
          ...change,
          set: [...change.set],
          key: valuesIn(row, keyOnly, keyOnly.columns),
        })),
      );

    const before = showsFirst ? await display(statements, selection, rows) : undefined;
    const written = await new RowWriter(statements).writeUnkeyed(
      filter.action,
      table,
      change,
      before ? columnsOnly() : showing,
      filter,
      rows.length,
    );
    if (written.count > atMost) throw tooMany(atMost, allowed);
    return {
      count: written.count,
      ...(before ?? (await display(statements, written.selection, written.rows))),
    };
  }

  // A mapping, a stored form or an array can meet a stored value that it cannot show, and then the write has to be undone.
  // So can aliases that repeat one value until the answer is too large.
  const cells = leaves.map((leaf) =>
    leaf.kind === "value" && "column" in leaf.operand ? leaf.operand.column : leaf.kind,
  );
  const plainResult =
    new Set(cells).size === cells.length &&
    leaves.every(
      (leaf) =>
        leaf.kind === "nodeId" ||
        (leaf.kind === "value" &&
          leaf.operand.kind === "column" &&
          !leaf.operand.column.mapping &&
          !leaf.operand.column.type.form &&
          !(leaf.operand.column.type.underlying && capabilities.returnsUndecodable) &&
          leaf.operand.column.type.dimensions === 0),
    );
  // A trigger may write elsewhere and then skip the row, which is reported as a failure and so has to be undone.
  const cascades =
    !!table.softDelete?.cascade.length || (action === "restore" && cascadingParents(table).length > 0);
  const reachesOneRow = keyIsEnforced(table) && !table.key?.some(({ type }) => type.storedVerbatim);
  const plainTable =
    !maySkipRows(table) && (plan.kind === "create" || (reachesOneRow && !marks && !cascades));

  const verb = plan.kind === "create" ? "insert" : removes ? "delete" : "update";
  const oneStatement = returningOn(compiler, table, verb) !== "none";

  function isFree(changes: readonly Change[]): boolean {
    if (!table.grants && !table.tenancy) return true;
    // A preset may be a link, and any link may have to be checked.
    if (table.grants?.some((grant) => grant[action]?.presets.size)) return false;
    try {
      return !!WritePermissions.of(action, table, changes, outputs.length > 0)?.needsNoCheck;
    } catch {
      // The write reports it.
      return false;
    }
  }

  return {
    isSingleStatement(values: ParamValues) {
      if (
        !plainResult ||
        !plainTable ||
        !oneStatement ||
        table.settings.hooks ||
        (plan.kind !== "create" && plan.kind !== "byKey")
      )
        return false;
      const changes = plan.changes.get(values);
      return (
        changes.length === 1 &&
        (plan.kind !== "create" ||
          !plan.skipDuplicates ||
          databaseCanSkipDuplicates(table, changes, capabilities)) &&
        !changes[0]?.nested &&
        !showsAfter(changes) &&
        !showsFirst &&
        relationsToCheck(table, changes).length === 0 &&
        isFree(changes)
      );
    },
    async run(execution, values) {
      const statements = new Statements(execution, values, cache);
      if (plan.kind === "create" && plan.skipDuplicates) refuseNested(plan.changes.get(values));
      const { count, indexes, shown } = await (plan.kind === "where"
        ? writeWhere(statements, plan)
        : writeAndShow(statements, plan.changes.get(values)));
      if (envelope) return writeEnvelope(envelope, indexes, shown, () => count);
      if (indexes.length > 0) return shown(0, 0);
      throw new RequestError("REJECTED", {
        message: `The ${table.types.row} was gone as soon as it was written, so the write was undone.`,
      });
    },
  };
}

function unreadable({ types }: Table): RequestError {
  return new RequestError("FORBIDDEN", {
    message: `The written ${types.row} is not one that you may read, so nothing was written.`,
    hint: "A bulk write that selects affectedCount alone shows no row.",
  });
}

function tooMany(atMost: number, allowed: number): RequestError {
  return new RequestError("LIMIT_EXCEEDED", {
    message: `More than ${atMost} rows match, and ${atMost < allowed ? "limits.maxResponseRows" : '"atMost"'} is ${atMost}. Nothing was changed.`,
    hint: atMost < allowed ? "Write the rows in several calls." : "Narrow the condition, or raise `atMost`.",
  });
}

function refuseNested(changes: readonly Change[]): void {
  const change = changes.find((each) => each.nested);
  if (change)
    throw badInput(
      change.nested?.[0]?.path ?? change.path,
      "a nested write cannot be combined with skipDuplicates.",
      { index: change.index },
    );
}
