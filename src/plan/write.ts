import type { Value } from "../catalog/value.js";
import type {
  Column,
  Hop,
  IdStrategy,
  NamedUpdate,
  Relation,
  Table,
  UniqueKey,
  ValueSource,
} from "../model/model.js";
import type { Param } from "./param.js";
import type { Condition, Envelope, RowOutput, Source } from "./read.js";

export type Removal = "delete" | "restore" | "purge";
export type Lock = "link" | "update" | "delete";
export type Action = "create" | "update" | Removal;

/** Values by column position. Undefined is absent, which differs from null. */
export type Cells = (Value | undefined)[];

/** What a request asks of one row. */
export interface Change {
  /** The argument that asked for it, for messages. */
  path: string;
  /** Its position in the bulk write at the top of the request. */
  index?: number;
  /** The values that find the row. */
  key?: readonly Value[];
  expectedVersion?: Value;
  /** The input, by GraphQL names. */
  input?: Record<string, unknown>;
  /** The `increment` and `apply` arguments as they were sent, for hooks to see. */
  arithmetic?: { increment?: unknown; apply?: unknown };
  /** The named updates to apply, with their arguments. */
  applied?: ReadonlyMap<NamedUpdate, Value[]>;
  set: Cells;
  add?: Cells;
  /** Ids and fills that the engine made for it. */
  generatedValues?: Cells;
  nested?: NestedWrite[];
}

/** A row named by one of its unique keys. */
export interface Reference {
  path: string;
  index?: number;
  by: UniqueKey;
  values: Value[];
}

export interface NestedWrite {
  relation: Relation;
  path: string;
  create: Change[];
  connect: Reference[];
  update: Change[];
  delete: Change[];
  /** "all" cuts a to-one relation's link. */
  disconnect: Reference[] | "all";
  set?: Reference[];
}

/** One mutation field. */
export type MutationPlan = { table: Table; result: { single: RowOutput } | { batch: Envelope } } & (
  | { kind: "create"; changes: Param<Change[]>; skipDuplicates: boolean }
  | { kind: "upsert"; changes: Param<Change[]>; on: UniqueKey; overwrite: boolean }
  | { kind: "byKey"; action: "update" | Removal; changes: Param<Change[]> }
  | {
      kind: "where";
      action: "update" | Removal;
      where: Condition;
      change: Param<Change>;
      atMost: Param<number>;
    }
);

/** How a statement computes what it writes to a column. */
export type AssignedValue =
  /** From each change. Where `partial`, some changes lack it and take `otherwise`, or else what they had. */
  | { kind: "given"; partial: boolean; otherwise?: AssignedValue }
  | { kind: "added"; partial: boolean; otherwise?: AssignedValue }
  | { kind: "applied"; update: NamedUpdate; partial: boolean; otherwise?: AssignedValue }
  | { kind: "nextVersion" }
  | ValueSource
  | IdStrategy;

export interface Assignment {
  column: Column;
  value: AssignedValue;
}

export interface Returning {
  columns: readonly Column[];
  outputs: readonly RowOutput[];
  /** Conditions on each row as it was written. Their cells follow the columns, and are NULL where they do not hold. */
  checks?: readonly Condition[];
}

/** One statement's worth of writing. Every mutation reduces to these. */
export interface WritePlan {
  kind: "write";
  /** The rules turn what was asked into what runs: a soft delete is an update. */
  action: Action;
  statement: "insert" | "update" | "delete";
  target: Source;
  /** It takes many changes at once. */
  many: boolean;
  /** The columns that each change's key is matched with. None, where the target's condition alone decides. */
  match: readonly Column[];
  /** Whether all, some or none of the changes expect a version. */
  checksVersion: "all" | "some" | "none";
  assignments: Assignment[];
  skipDuplicates: boolean;
  returning: Returning;
}

/** Reads rows on behalf of a write: to lock them, to learn their keys, or to show them as they were. */
export interface FindPlan {
  kind: "find";
  source: Source;
  /** The columns that given keys are matched with. None finds the source's rows, up to a limit. */
  match: readonly Column[];
  /** Columns that must hold NULL. */
  nullIn?: readonly Column[];
  /** Hops that lead to the table. `match` then begins with their `from` columns, which are compared as a read does. */
  via?: readonly Hop[];
  /** What the rows are locked for. */
  lock?: Lock;
  /** Also reads what tells one write from another. */
  stamp?: boolean;
  returning: Returning;
}

/** Whether a change writes a column in this way. */
export function writesColumn(
  change: Change,
  { position }: Column,
  way: { kind: "given" | "added" } | { kind: "applied"; update: NamedUpdate },
): boolean {
  // Only a hook can set a column that a named update writes too, and it has the last word.
  if (way.kind === "applied") return !!change.applied?.has(way.update) && change.set[position] === undefined;
  return (way.kind === "given" ? change.set : change.add)?.[position] !== undefined;
}
