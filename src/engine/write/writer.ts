import { assertDefined } from "../../core/errors.js";
import { unrestrictedTable } from "../../model/access/access.js";
import type { Table } from "../../model/model.js";
import { startColumns } from "../../model/relations/hops.js";
import { always, type Condition } from "../../plan/read.js";
import type { Action, Change, Removal, Returning } from "../../plan/write.js";
import { explainMiss } from "./errors/missed-rows.js";
import { linkColumns, writeChildren, writeParents } from "./nested/children.js";
import { createInOrder, insertableRuns } from "./ordering/insert-order.js";
import { type Filtered, type Written, withColumns, writeByKey, writtenPairs } from "./statements/by-key.js";
import { writeByCondition } from "./statements/skipped-rows.js";
import { columnsOnly, type Statements, visibleTo } from "./statements/statements.js";
import { refuseDeletedParents } from "./steps/deleted-parents.js";
import { hookColumns, runAfterHooks, runBeforeHooks } from "./steps/hooks.js";
import { runHooksWithParents } from "./steps/hooks-with-parents.js";
import { refuseNewLegacyValues } from "./steps/legacy-values.js";
import {
  cascadeColumns,
  cascadingParents,
  childrenFirst,
  childrenToMark,
  findDeletedDescendants,
  refuseOrphans,
} from "./steps/soft-delete-cascade.js";
import { explainMarkerConflict } from "./steps/soft-delete-conflicts.js";
import { WritePermissions } from "./steps/write-permissions.js";
import { applyTransforms } from "./values/generated-values.js";

/** Creates, updates and removes rows with every table behaviour applied. All write paths come through here. */
export class RowWriter {
  constructor(readonly statements: Statements) {}

  async create(
    table: Table,
    changes: readonly Change[],
    wanted: Returning,
    skipDuplicates = false,
  ): Promise<Written> {
    if (changes.length === 0) return { count: 0, rows: [], returning: wanted };
    return createInOrder(table, changes, this.statements.capabilities, (some) =>
      this.#createTogether(table, some, wanted, skipDuplicates),
    );
  }

  async #createTogether(
    table: Table,
    changes: readonly Change[],
    wanted: Returning,
    skipDuplicates: boolean,
  ): Promise<Written> {
    const { returning, admission } = await this.#prepare("create", table, changes, wanted);
    const written = await this.#admit(table, changes, admission, async () => {
      const all: Written = { count: 0, rows: [], returning };
      for (const run of insertableRuns(table, changes)) {
        const { rows, selection } = await this.statements.write("create", table, run, {
          returning,
          skipDuplicates,
        });
        all.count += rows.count;
        all.rows = all.rows.concat(rows);
        all.selection = selection;
      }
      return all;
    });
    return this.#finish("create", table, changes, written);
  }

  async update(
    table: Table,
    changes: readonly Change[],
    wanted: Returning,
    filtered?: Filtered,
  ): Promise<Written> {
    if (changes.length === 0) return { count: 0, rows: [], returning: wanted };
    const { returning, admission } = await this.#prepare("update", table, changes, wanted);
    const written = await this.#admit(table, changes, admission, () =>
      writeByKey(this.statements, "update", table, changes, returning, filtered),
    );
    return this.#finish("update", table, changes, written);
  }

  async remove(
    action: Removal,
    table: Table,
    changes: readonly Change[],
    wanted: Returning,
    filtered?: Filtered,
  ): Promise<Written> {
    if (changes.length === 0) return { count: 0, rows: [], returning: wanted };
    if (table.grants && table.softDelete?.cascade.length)
      return this.#removeAsServer(action, table, changes, wanted);
    if (action !== "delete") return this.#removeFamily(action, table, changes, wanted, filtered);
    if (table.softDelete?.cascade.length) return this.#markWithChildren(table, changes, wanted, filtered);
    return this.#removeOwn(action, table, changes, wanted, filtered);
  }

  /** A cascade is the config's doing, as a foreign key's is the database's. The caller needs the right to its roots alone. */
  async #removeAsServer(
    action: Removal,
    table: Table,
    changes: readonly Change[],
    wanted: Returning,
  ): Promise<Written> {
    const { statements } = this;
    const keys = changes.map((change) => assertDefined(change.key));
    const options = {
      returning: columnsOnly(),
      deleted: visibleTo(action),
      access: [action],
      lock: "delete",
    } as const;
    const { matches } = await statements.find(table, assertDefined(table.key), keys, options);
    const missed = changes.find((_, at) => matches[at]?.length === 0);
    if (missed) throw await explainMiss(statements, action, table, missed, new Set());
    return this.remove(action, unrestrictedTable(table), changes, wanted);
  }

  /**
   * Brings back marked rows in the place of new ones, which takes the right to create them and gives them its presets.
   * Each change sets what the new row would have been given, which the marked one holds already.
   */
  async restoreAsCreate(table: Table, changes: readonly Change[]): Promise<void> {
    if (changes.length === 0) return;
    const admission = WritePermissions.of("create", table, changes, false);
    const returning = admission?.returning(columnsOnly()) ?? columnsOnly();
    const held = table.columns.map(
      ({ position, scoped }) => scoped || changes[0]?.set[position] !== undefined,
    );
    const restore = () => {
      const presets = changes.map((change) => ({
        ...change,
        set: change.set.map((value, position) => (held[position] ? undefined : value)),
      }));
      return this.remove("restore", unrestrictedTable(table), presets, returning);
    };
    await (admission ? admission.writeAndCheck(this.statements, restore) : restore());
  }

  async #removeFamily(
    action: "restore" | "purge",
    table: Table,
    changes: readonly Change[],
    wanted: Returning,
    filtered?: Filtered,
  ): Promise<Written> {
    const family = table.softDelete?.cascade.length
      ? await findDeletedDescendants(this.statements, table, changes)
      : new Map<Table, Change[]>();
    const done: [Table, readonly Change[], Written][] = [];
    const removeFrom = async (
      member: Table,
      rows: readonly Change[],
      returning: Returning,
      filter?: Filtered,
    ) => {
      const links =
        action === "restore" ? cascadingParents(member).map(({ hops: [hop] }) => startColumns(hop)) : [];
      const written = await this.#removeOwn(
        action,
        member,
        rows,
        withColumns(returning, columnsOnly(...links)),
        filter,
      );
      done.push([member, rows, written]);
      return written;
    };
    const removeOthers = async () => {
      for (const member of childrenFirst([...family.keys()].filter((each) => each !== table))) {
        await removeFrom(member, assertDefined(family.get(member)), columnsOnly());
      }
    };

    if (action === "purge") await removeOthers();
    // Rows of the same table go in one statement, so that the order among them cannot matter.
    const written = await removeFrom(
      table,
      [...changes, ...(family.get(table) ?? [])],
      wanted,
      family.size > 0 ? undefined : filtered,
    );
    if (action === "restore") {
      await removeOthers();
      for (const [member, rows, own] of done)
        await refuseOrphans(this.statements, member, writtenPairs(rows, own), own.returning);
    }
    const rows = written.rows.slice(0, changes.length);
    return { ...written, rows, count: rows.filter((row) => row !== undefined).length };
  }

  /** For a table with no key: one statement for all the rows that meet the condition, of which `found` are locked. */
  async writeUnkeyed(
    action: Exclude<Action, "create">,
    table: Table,
    change: Change,
    wanted: Returning,
    { where }: Filtered,
    found: number,
  ): Promise<Written> {
    const { returning, admission } = await this.#prepare(action, table, [change], wanted, where);
    const written = await this.#admit(table, [change], admission, async () => {
      const options = { returning, where, found };
      const written = await writeByCondition(this.statements, action, table, change, options).catch(
        (error) => {
          throw explainMarkerConflict(error, action, table, this.statements.execution.environment.model);
        },
      );
      return { ...written, returning };
    });
    return this.#finish(action, table, [], written);
  }

  #admit(
    table: Table,
    changes: readonly Change[],
    admission: WritePermissions | undefined,
    write: () => Promise<Written>,
  ): Promise<Written> {
    // A preset may be a link.
    const checked = () => refuseDeletedParents(this.statements, table, changes).then(write);
    return admission ? admission.writeAndCheck(this.statements, checked) : checked();
  }

  async #finish(
    action: Action,
    table: Table,
    changes: readonly Change[],
    written: Written,
  ): Promise<Written> {
    if (changes.some((change) => change.nested)) await writeChildren(this, table, changes, written);
    if (table.settings.hooks) await runAfterHooks(this.statements.execution, action, table, changes, written);
    return written;
  }

  async #prepare(
    action: Action,
    table: Table,
    changes: readonly Change[],
    wanted: Returning,
    filter?: Condition,
  ): Promise<{ returning: Returning; admission?: WritePermissions }> {
    const admission = WritePermissions.of(action, table, changes, wanted.outputs.length > 0);
    if (admission) await admission.checkStoredRows(this.statements, filter);
    const parents = table.settings.hooks && (await runHooksWithParents(this, action, table, changes));
    await applyTransforms(this.statements.execution, table.columns, changes);
    await refuseNewLegacyValues(this.statements, table, changes);
    await writeParents(this, changes, parents);
    const returning = withColumns(withColumns(wanted, linkColumns(changes)), hookColumns(table, action));
    return { returning: admission?.returning(returning) ?? returning, admission };
  }

  async #removeOwn(
    action: Removal,
    table: Table,
    changes: readonly Change[],
    wanted: Returning,
    filtered?: Filtered,
  ): Promise<Written> {
    if (action === "delete" && table.softDelete) {
      // Marking is an ordinary update, which would not wait for a transaction that is linking to the row.
      const keys = changes.map((change) => assertDefined(change.key));
      await this.statements.find(table, assertDefined(table.key), keys, {
        returning: columnsOnly(),
        access: [action],
        lock: "delete",
      });
    }
    const admission = table.grants && WritePermissions.of(action, table, changes, wanted.outputs.length > 0);
    const returning = withColumns(wanted, hookColumns(table, action));
    await runBeforeHooks(this.statements, action, table, changes);
    const written = await writeByKey(
      this.statements,
      action,
      table,
      changes,
      admission?.returning(returning) ?? returning,
      filtered,
    ).catch((error) => {
      throw explainMarkerConflict(error, action, table, this.statements.execution.environment.model);
    });
    if (admission) await admission.checkWrittenRows(this.statements, written);
    return this.#finish(action, table, changes, written);
  }

  async #markWithChildren(
    table: Table,
    changes: readonly Change[],
    wanted: Returning,
    filtered?: Filtered,
  ): Promise<Written> {
    const { statements } = this;
    if (!statements.forbidsSavepoints) {
      // A savepoint gives the family a transaction id that no other delete of this operation shares.
      statements.forbidsSavepoints = true;
      return statements.execution
        .savepoint(() => this.#markWithChildren(table, changes, wanted, filtered))
        .finally(() => {
          statements.forbidsSavepoints = false;
        });
    }
    const written = await this.#removeOwn(
      "delete",
      table,
      changes,
      withColumns(wanted, cascadeColumns(table)),
      filtered,
    );
    const parents = writtenPairs(changes, written);
    for (const relation of assertDefined(table.softDelete).cascade) {
      const children = await childrenToMark(statements, relation, parents, written.returning);
      await this.remove("delete", relation.target, children, columnsOnly(), { where: always });
    }
    return written;
  }
}
