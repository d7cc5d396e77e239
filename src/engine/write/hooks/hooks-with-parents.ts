// A before hook must see the foreign key that a nested write sets, or the nested write would bypass the
// hook's checks. So the parent rows are found or created first, in a savepoint. If the hook then edits the
// nested write, the savepoint is rolled back, and the hook runs again before that parent is resolved.

import { getOrCreate, groupBy } from "../../../core/collections.js";
import { assertDefined, RequestError } from "../../../core/errors.js";
import { stringifyJson } from "../../../core/json.js";
import type { ColumnConstant, Relation, Table } from "../../../model/model.js";
import type { Action, Change } from "../../../plan/write.js";
import type { ParentLink, ParentLinks } from "../nested/link-values.js";
import { byRelation, type NestedRequest } from "../nested/links.js";
import { resolveParents } from "../nested/parents.js";
import { referenceNotFound } from "../nested/references.js";
import type { RowWriter } from "../step.js";
import { hookOf, runBeforeHooks } from "./run-hooks.js";

/** Thrown to roll back an attempt in which a hook edited nested writes that were already resolved. */
class NestedWriteEdited extends Error {
  constructor(readonly requests: ReadonlySet<NestedRequest>) {
    super("A hook edited a nested write.");
  }
}

/** The columns that a nested write sets, with their values. */
function columnsSetBy(
  { hops: [{ from, fromEnd }] }: Relation,
  parent: ParentLink,
): readonly ColumnConstant[] {
  if ("cut" in parent) return parent.cut;
  return [
    ...from.map((column, at) => ({ column, value: parent.link[at] ?? null })),
    ...(fromEnd?.constants ?? []),
  ];
}

/** Runs the before hooks, and returns the parent links that had to be resolved for them to see. */
export async function runHooksWithParents(
  writer: RowWriter,
  action: Action,
  table: Table,
  changes: readonly Change[],
): Promise<ParentLinks | undefined> {
  const { statements } = writer;
  if (!hookOf(table, "before", action)) return undefined;
  // A parent in a table without transactions cannot be rolled back, so it is created only after the hook has
  // run.
  let early = [...byRelation(changes, true).values()]
    .flat()
    .filter(
      ({ nested }) =>
        nested.create.length + nested.connectOrCreate.length === 0 ||
        !nested.relation.target.catalog.noTransactions,
    );
  const originals = new Map(changes.map((change) => [change, { add: undefined, ...change }]));
  const restore = (change: Change) => Object.assign(change, originals.get(change));
  const isEdited = ({ change, nested: { relation } }: NestedRequest) =>
    stringifyJson([change.input?.[relation.field]]) !==
    stringifyJson([originals.get(change)?.input?.[relation.field]]);

  async function attempt(): Promise<ParentLinks> {
    const links: ParentLinks = new Map();
    const linkColumns = new Map<Change, ColumnConstant[]>();
    const isResolved = ({ change, nested }: NestedRequest) => !!links.get(change)?.has(nested.relation);

    /** Resolves the parents of some nested writes, and returns the changes that gained a link. */
    async function resolve(requests: readonly NestedRequest[]): Promise<Change[]> {
      const gained = new Set<Change>();
      for (const [relation, group] of groupBy(requests, ({ nested }) => nested.relation)) {
        for (const [{ change }, parent] of await resolveParents(writer, relation, group)) {
          getOrCreate(links, change, () => new Map()).set(relation, parent);
          getOrCreate(linkColumns, change, () => []).push(...columnsSetBy(relation, parent));
          gained.add(change);
        }
      }
      return [...gained];
    }

    await resolve(early);
    // A hook may itself create the row that a connect names. It then runs again, to see that row's key.
    for (let pending = changes; pending.length > 0; ) {
      const missing = early.filter((each) => !isResolved(each));
      await runBeforeHooks(statements, action, table, pending, linkColumns).catch((error) => {
        // A hook that relies on the foreign key fails without it. The missing parent is the more useful error
        // for the client.
        const [first] = missing;
        if (!first || (error instanceof RequestError && error.code === "REJECTED")) throw error;
        throw referenceNotFound(first.nested.relation.target, assertDefined(first.nested.connect[0]));
      });
      const edited = early.filter((each) => isResolved(each) && isEdited(each));
      if (edited.length > 0) throw new NestedWriteEdited(new Set(edited));
      const unedited = missing.filter((each) => !isEdited(each));
      pending = (await resolve(unedited)).map(restore);
      const absent = pending.length === 0 && unedited[0]?.nested;
      if (absent) throw referenceNotFound(absent.relation.target, assertDefined(absent.connect[0]));
    }
    return links;
  }

  while (early.length > 0) {
    try {
      return await statements.execution.savepoint(attempt);
    } catch (error) {
      if (!(error instanceof NestedWriteEdited)) throw error;
      early = early.filter((each) => !error.requests.has(each));
      for (const change of changes) restore(change);
    }
  }
  await runBeforeHooks(statements, action, table, changes);
  return undefined;
}
