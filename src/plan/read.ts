import type { Value } from "../catalog/value.js";
import type { Aggregation } from "../model/column-abilities.js";
import type {
  Column,
  ComputedField,
  NamedFilter,
  Relation,
  Routine,
  SqlSnippet,
  Table,
} from "../model/model.js";
import type { OperatorSql } from "./operators/operator-sql.js";
import type { Param } from "./param.js";

export type DeletedVisibility = "EXCLUDE" | "INCLUDE" | "ONLY";

/** Every mention of a table in a plan is one of these, which is how the rules find them all. */
export interface Source {
  kind: "source";
  table: Table;
  where: Condition;
  deleted: DeletedVisibility;
  /** The rows come from a database function. */
  call?: Call;
  /**
   * What the rows are wanted for, which is reading unless it says otherwise. The caller needs the right to all of it.
   * An empty list is for rows that were just written and have yet to be judged: no role or tenant hides them.
   */
  access?: readonly AccessPurpose[];
  masks?: Mask[];
}

/** "result" reads rows that the same mutation wrote, whether or not they are marked as deleted. */
export type AccessPurpose = "read" | "result" | "create" | "update" | "delete" | "restore" | "purge";

/** Columns and snippets that only some of a caller's roles may read. They are NULL in the rows of its other roles. */
export interface Mask {
  where: Condition;
  subjects: readonly (Column | SqlSnippet)[];
}

export interface Call {
  routine: Routine;
  /** Undefined where the function's default applies. */
  args: (Param<Value> | undefined)[];
  /** The rows' positions in its result are needed. */
  ordered?: boolean;
}

/** The way from a row to its related rows. */
export interface RelationSource {
  relation: Relation;
  target: Source;
  junction?: Source;
  /** For a to-one relation with no unique index: the target without the client's condition, to count the matches in. */
  candidates?: Source;
}

export type TimeUnit = "HOUR" | "DAY" | "WEEK" | "MONTH" | "QUARTER" | "YEAR";

export type Measure =
  | { kind: "measure"; function: "count"; column?: undefined }
  | { kind: "measure"; function: "countDistinct" | Aggregation; column: Column };

/** Something that has a value for a row, or for a group of rows. */
export type Operand =
  | { kind: "column"; column: Column }
  | { kind: "groupKey"; column: Column; bucket?: { unit: TimeUnit; timeZone: string } }
  | Measure
  /** `variant` tells orders by one field with different arguments apart. */
  | { kind: "computed"; computed: ComputedField; args: Param<Value>[]; variant?: string }
  /**
   * A row's place in a function's result. With `stored`, which table holds the row, or where in that table it is,
   * which tells apart the rows of inheriting tables that repeat a key.
   */
  | { kind: "position"; stored?: "table" | "row" }
  | { kind: "jsonAt"; operand: Operand; path: Param<readonly string[]> }
  | { kind: "related"; link: RelationSource; operand: Operand }
  | { kind: "summary"; link: RelationSource; measure: Measure };

export type ComparisonOperator = "=" | "<>" | "<" | "<=" | ">" | ">=";

export type Condition =
  | { kind: "and" | "or"; conditions: Condition[] }
  /** "fails" also holds where the condition is NULL. */
  | { kind: "not" | "fails"; condition: Condition }
  | { kind: "compare"; operand: Operand; operator: ComparisonOperator; value: Param<Value> }
  | { kind: "isNull"; operand: Operand }
  /** An entry of the table of operators that has its own SQL. `value` is bound as `bindAs` says. */
  | {
      kind: "operator";
      name: string;
      sql: OperatorSql;
      operand: Operand;
      value: Param<Value>;
      bindAs: "value" | "list" | "text";
    }
  | { kind: "exists"; link: RelationSource }
  /** The row is stored in the table itself, and not in one that inherits from it. */
  | { kind: "notInherited" }
  | { kind: "flag"; value: Param<boolean> }
  | { kind: "named"; filter: NamedFilter; args: Param<Value>[] };

export interface OrderKey {
  operand: Operand;
  descending: boolean;
  /** Absent leaves NULLs where the database puts them. */
  nulls?: "first" | "last";
}

/** A cursor's value for each key of the order. Null is a NULL there. */
export type CursorPosition = (Param<Value> | null)[];

export type Window =
  /** With no limit, every row is wanted, and more than `maxRows` is an error. */
  | { kind: "list"; limit?: Param<number>; offset?: Param<number> }
  | { kind: "page"; page: Param<number>; size: Param<number>; clamp: boolean; first: boolean }
  | {
      kind: "keyset";
      size: Param<number>;
      backward: boolean;
      after?: CursorPosition;
      before?: CursorPosition;
    };

/** The shape of a response, down to leaves that something has to supply. */
export type Output<Leaf> =
  | Leaf
  | { kind: "typename"; name: string }
  | { kind: "object"; entries: { key: string; value: Output<Leaf> }[] };

export type RowLeaf =
  | { kind: "value"; operand: Operand }
  | { kind: "nodeId" }
  | { kind: "cursor" }
  | { kind: "one"; link: RelationSource; output: RowOutput }
  | { kind: "many"; read: Collection | Summary };

export type RowOutput = Output<RowLeaf>;

export type PageField =
  | "totalCount"
  | "affectedCount"
  | "page"
  | "size"
  | "pageCount"
  | "hasNextPage"
  | "hasPreviousPage"
  | "startCursor"
  | "endCursor";

/** A list of rows, or a page, connection or batch around some. An edge may hold `copies` of its row. */
export type Envelope = Output<
  { kind: "rows"; output: RowOutput; copies?: number } | { kind: "fact"; fact: PageField }
>;

/** At the root a table's rows, and below it the related rows of each parent. */
export type RowSource = Source | RelationSource;

export interface Collection {
  kind: "collection";
  /** The field's name, for messages. */
  name: string;
  from: RowSource;
  groups?: { keys: Operand[]; having: Condition };
  order: OrderKey[];
  /** Ties a cursor to this table and order. */
  orderId: string;
  window: Window;
  output: Envelope;
}

/** One row of measures. */
export interface Summary {
  kind: "summary";
  from: RowSource;
  output: RowOutput;
}

/** At most one row, by a unique key. */
export interface Lookup {
  kind: "lookup";
  source: Source;
  columns: Column[];
  key: Param<Value>[];
  output: RowOutput;
}

/** The one row of a function that returns no set. */
export interface SingleRowCall {
  kind: "sole";
  from: Source;
  output: RowOutput;
}

export type ReadPlan = Collection | Summary | Lookup | SingleRowCall;

export const always: Condition = Object.freeze({ kind: "and", conditions: [] });
export const countMeasure: Measure = Object.freeze({ kind: "measure", function: "count" });

export function allOf(...conditions: Condition[]): Condition {
  const real = conditions.filter((condition) => condition !== always);
  return real.length > 1 ? { kind: "and", conditions: real } : (real[0] ?? always);
}

export function anyOf(conditions: Condition[]): Condition {
  if (conditions.includes(always)) return always;
  return conditions.length === 1 ? allOf(...conditions) : { kind: "or", conditions };
}

export function sourceOf(
  table: Table,
  where: Condition = always,
  deleted: DeletedVisibility = "EXCLUDE",
): Source {
  return { kind: "source", table, where, deleted };
}

export function relationSourceOf(
  relation: Relation,
  where: Condition = always,
  deleted: DeletedVisibility = "EXCLUDE",
): RelationSource {
  const junction = relation.hops[1] && sourceOf(relation.hops[0].target);
  const candidates =
    relation.mayRepeat && !relation.many ? sourceOf(relation.target, always, deleted) : undefined;
  return { relation, target: sourceOf(relation.target, where, deleted), junction, candidates };
}

export const columnOperand = (column: Column): Operand => ({ kind: "column", column });

export function leavesOf<Leaf extends { kind: string }>(output: Output<Leaf>): Leaf[] {
  if ("entries" in output) return output.entries.flatMap(({ value }) => leavesOf(value));
  return output.kind === "typename" ? [] : [output as Leaf];
}

/** How many times an envelope shows each row, through aliases. */
export function copiesIn(envelope: Envelope): number {
  return leavesOf(envelope).reduce((sum, leaf) => sum + (leaf.kind === "rows" ? leaf.copies || 1 : 0), 0);
}
