import type { Value } from "../../../catalog/value.js";
import { assertDefined, RequestError } from "../../../core/errors.js";
import type { Row } from "../../../dialects/contract.js";
import { unrestrictedTable } from "../../../model/access/access.js";
import type { Column, Relation, Table } from "../../../model/model.js";
import { endColumns, oppositeHop, startColumns } from "../../../model/relations/hops.js";
import { endCondition } from "../../../plan/relation-conditions.js";
import { type Returning, writesColumn } from "../../../plan/write.js";
import { findLinked } from "../nested/linked-rows.js";
import { columnsOnly, identityOf, valuesIn } from "../statements/returned-rows.js";
import { type FindOptions, waysToWrite } from "../statements/statement-cache.js";
import type { Statements } from "../statements/statements.js";
import { type PlannedWrite, type Write, type WriteStep, writesValues } from "../step.js";

/** The `ancestors` of the relation that `tree` names. */
const acyclicRelation = (table: Table) =>
  unrestrictedTable(table).relations.find(({ tree }) => tree?.refusesCycles);

const treeOf = (table: Table) => assertDefined(acyclicRelation(table));

function writesAny(
  { table, changes }: Omit<PlannedWrite, "returnsRows">,
  columns: readonly Column[],
): boolean {
  return columns.some(({ position }) => {
    const column = assertDefined(table.columns[position]);
    return (
      column.catalog.generated ||
      column.fill?.on.includes("update") ||
      waysToWrite(table, column).some((way) => changes.some((change) => writesColumn(change, column, way)))
    );
  });
}

function mayLink(write: Omit<PlannedWrite, "returnsRows">): boolean {
  const [hop] = treeOf(write.table).hops;
  return write.action !== "update" || writesAny(write, [...startColumns(hop), ...endColumns(hop)]);
}

/**
 * Whether the write and another transaction's could each make half of a cycle. Nobody else can refer to a new row,
 * unless its key is known beforehand and no foreign key stops them.
 */
function mayRace(write: Write): boolean {
  const { enforced, hops } = treeOf(write.table);
  return write.action === "create" ? !enforced && writesAny(write, hops[0].to) : mayLink(write);
}

/**
 * Refuses a write after which a row would be its own ancestor. It looks at the rows as they were written, so it
 * covers presets, defaults, and rows of one statement that refer to each other.
 *
 * Writes that may race are checked one at a time. With an advisory lock, the later check sees what the earlier
 * transaction committed. Without one, the check locks the ancestors that it reads, so two halves of a cycle cannot
 * both pass. They would deadlock, and so they first queue for the table's first row.
 */
export const treeCycles: WriteStep = {
  appliesTo: (table, action) => (writesValues(action) || action === "restore") && !!acyclicRelation(table),
  needsTransaction: mayLink,
  columns: (write) => (mayLink(write) ? assertDefined(write.table.key) : []),

  before(write) {
    const { statements, table } = write;
    if (statements.cache.compiler.fragments.advisoryLock || !mayRace(write)) return undefined;
    return statements.findWhere(treeOf(table).source, 1, { access: [], deleted: "INCLUDE", lock: "update" });
  },

  after(write, { rows, returning }) {
    if (!mayLink(write)) return undefined;
    const key = assertDefined(write.table.key);
    const aligned = rows.length === write.changes.length;
    const written = rows.flatMap((row, at) =>
      row
        ? { key: valuesIn(row, returning, key), index: aligned ? write.changes[at]?.index : undefined }
        : [],
    );
    return written.length > 0 ? refuseCycles(write, written) : undefined;
  },
};

async function refuseCycles(write: Write, written: { key: Value[]; index?: number }[]): Promise<void> {
  const { statements, table, action } = write;
  const tree = treeOf(table);
  const races = mayRace(write);
  // A restore changes no link, so it can only bring back a cycle that is stored already.
  const options: FindOptions = {
    access: [],
    deleted: action === "restore" ? "EXCLUDE" : "INCLUDE",
    lock: races ? await lockForAncestors(statements, tree.source) : undefined,
  };
  const links = new Links(statements, tree, options);
  const starts = await links.read(written.map(({ key }) => key));
  if (!options.lock && !(await links.mayHaveChildren(starts))) return;
  const inCycles = rowsInCycles(await links.parentsAbove(starts));
  const at = starts.findIndex((row) => row && inCycles.has(links.identity(row)));
  if (at === -1) return;
  throw new RequestError("CHECK_VIOLATION", {
    message: `This ${table.types.row} would be its own ancestor, so nothing was written.`,
    fields: tree.hops[0].from.map(({ field }) => field),
    index: written[at]?.index,
    hint: "Choose a parent that is neither the row nor one of its descendants.",
  });
}

/** Takes the table's advisory lock, if the database has those. Returns the lock that the ancestors still need. */
async function lockForAncestors(statements: Statements, table: Table): Promise<FindOptions["lock"]> {
  const { compiler } = statements.cache;
  const query = compiler.fragments.advisoryLock?.(
    `rowgate tree ${table.catalog.schema}.${table.catalog.name}`,
  );
  if (!query) return "link";
  const [row] = await statements.execution.run(compiler.fresh().render(query), { values: [] });
  // A transaction that keeps its first snapshot fails when it locks a row that has changed since.
  return row?.[0] === null ? undefined : "update";
}

/** Reads the links of a tree, one level in each statement. */
class Links {
  readonly #key: Column[];
  readonly #returning: Returning;

  constructor(
    private readonly statements: Statements,
    private readonly tree: Relation,
    private readonly options: FindOptions,
  ) {
    const [{ from, to, fromEnd }] = tree.hops;
    this.#key = assertDefined(tree.source.key);
    this.#returning = { ...columnsOnly(this.#key, from, to), checks: [endCondition(fromEnd)] };
  }

  identity(row: Row): string {
    return identityOf(valuesIn(row, this.#returning, this.#key));
  }

  async read(keys: readonly Value[][]): Promise<(Row | undefined)[]> {
    const options = { ...this.options, returning: this.#returning };
    const { matches } = await this.statements.find(this.tree.source, this.#key, keys, options);
    return matches.map(([row]) => row);
  }

  /** A row with no children is in no cycle. It is asked only where an index can answer. */
  async mayHaveChildren(rows: readonly (Row | undefined)[]): Promise<boolean> {
    const down = oppositeHop(this.tree.hops[0], this.tree.source);
    if (!down.indexed) return true;
    const values = rows.flatMap((row) => (row ? [valuesIn(row, this.#returning, down.from)] : []));
    const { matches } = await findLinked(this.statements, down, values, this.options);
    return matches.some((children) => children.length > 0);
  }

  /** The parent of each of the rows and of each of their ancestors, by identity. */
  async parentsAbove(rows: readonly (Row | undefined)[]): Promise<Map<string, string>> {
    const [hop] = this.tree.hops;
    const returning = this.#returning;
    const parents = new Map<string, string>();
    const seen = new Set<string>();
    const isNew = (row: Row) => !seen.has(this.identity(row)) && !!seen.add(this.identity(row));
    const link = (row: Row) => valuesIn(row, returning, hop.from);
    const isLinked = (row: Row) => row[returning.columns.length] !== null && !link(row).includes(null);

    for (let found = rows; found.length > 0; ) {
      const level = found.filter((row): row is Row => !!row && isNew(row) && isLinked(row));
      const { matches } = await findLinked(this.statements, hop, level.map(link), {
        ...this.options,
        returning,
      });
      found = matches.map(([parent]) => parent);
      for (const [at, parent] of found.entries())
        if (parent) parents.set(this.identity(assertDefined(level[at])), this.identity(parent));
    }
    return parents;
  }
}

function rowsInCycles(parents: ReadonlyMap<string, string>): Set<string> {
  const inCycles = new Set<string>();
  const reachedFrom = new Map<string, string>();
  for (const start of parents.keys()) {
    if (reachedFrom.has(start)) continue;
    let row: string | undefined = start;
    for (; row !== undefined && !reachedFrom.has(row); row = parents.get(row)) reachedFrom.set(row, start);
    for (; row !== undefined && reachedFrom.get(row) === start && !inCycles.has(row); row = parents.get(row))
      inCycles.add(row);
  }
  return inCycles;
}
