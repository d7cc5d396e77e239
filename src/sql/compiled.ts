import type { Caller } from "../core/caller.js";
import type { Row } from "../dialects/contract.js";
import type { ValueTarget } from "../model/values/values.js";
import type { Collection, Output, PageField } from "../plan/read.js";
import type { Statement } from "./statement.js";

/** One value in a result row. */
export interface Cell extends ValueTarget {
  index: number;
  required: boolean;
  /** Names it in a message. */
  label: string;
}

/** What names a row whose parent is missing, though the relation's type is not nullable. */
export interface MissingParent {
  relation: string;
  type: string;
  targetType: string;
  key: { field: string; cell: Cell }[];
  /** The config that makes the relation nullable. */
  config: string;
}

/** A response's shape, with the place in the row that each leaf comes from. */
export type Layout = Output<
  | { kind: "cell"; cell: Cell }
  | { kind: "token"; label: string; cells: Cell[] }
  /** A joined row, which is there when the `presence` cell is not NULL. */
  | { kind: "joined"; presence: number; orphan?: MissingParent; layout: Layout }
  /** What a later statement read for this row. */
  | { kind: "child"; child: number; orphan?: MissingParent }
>;

/** A statement that returns rows, and how to show them. */
export interface Selection {
  statement: Statement;
  layouts: Layout[];
  /** How many fields one row is shown with. */
  fields: number;
  /** The next level down. `key` lists the cells that link a row to it. */
  children: { key: number[]; read: CompiledCollection | CompiledSingle }[];
  /** Where each row names the item that it belongs to. */
  ordinal?: number;
}

export type CompiledEnvelope = Output<{ kind: "rows"; layout: number } | { kind: "fact"; fact: PageField }>;

export interface CompiledCollection extends Pick<Collection, "name" | "window"> {
  kind: "collection";
  envelope: CompiledEnvelope;
  copies: number;
  /** Absent when only counts are selected. */
  rows?: Selection;
  /** The layout of a row's cursor. */
  cursor?: number;
  /** The cell that repeats the total in each row. */
  total?: number;
  count?: Statement;
  /** Find the parents that have a row before the window, and those that have one after it. */
  earlier?: Statement;
  later?: Statement;
}

/** At most one row for each parent: measures, or a to-one relation that could not be joined. */
export interface CompiledSingle {
  kind: "single";
  rows: Selection;
  /** Stands in for a parent that has no row. Without it, that parent gets null. */
  empty?: (string | null)[];
  /** The relation's name, where no unique index keeps a parent from having two rows. */
  unchecked?: string;
}

/** One request for a row. */
export interface LookupItem {
  /** As the database's text. */
  key: Row;
  execution: { caller: Caller };
}

export interface CompiledLookup {
  kind: "lookup";
  /** Each item is a `Wanted`. */
  one: Selection;
  /** The same cells for many keys, when only the caller's claims differ between requests. */
  many?: () => Selection;
}
