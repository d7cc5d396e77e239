import type { Column, Table } from "../../model/model.js";
import type { Condition } from "../../plan/read.js";
import type { Action, Change, Returning } from "../../plan/write.js";
import type { ParentLinks } from "./nested/link-values.js";
import type { Written } from "./statements/returned-rows.js";
import type { Statements } from "./statements/statements.js";
import type { WritePermissions } from "./write-permissions.js";

/** One action on some rows of one table, on its way through the write steps to its statement. */
export interface Write {
  readonly writer: RowWriter;
  readonly statements: Statements;
  readonly action: Action;
  readonly table: Table;
  /** Never empty. A step may modify the changes before the statement runs. */
  readonly changes: readonly Change[];
  /** What the statement returns. The writer adds each step's `columns` to it. */
  returning: Returning;
  readonly skipDuplicates?: boolean;
  /** The filter that chose the rows. A row that no longer matches it is skipped without an error. */
  readonly where?: Condition;
  /** Set when the table has no key. The one change then applies to the `found` rows that match `where`. */
  readonly unkeyed?: { found: number };
  /** The `permissions` step leaves this for `rowChecks`. */
  permissions?: WritePermissions;
  /** The `hooks` step leaves this for `nestedWrites`. */
  resolvedParents?: ParentLinks;
}

/** What is known of a write before it takes a connection. */
export interface PlannedWrite extends Pick<Write, "action" | "table" | "changes"> {
  /** Whether the mutation selects fields of the written rows. */
  readonly returnsRows: boolean;
}

/** Runs the remaining steps and the statement. It may be given other changes, or another table. */
export type Next = (write: Write) => Promise<Written>;

/** Something that happens around the statement of a write. Every step is listed in step-list.ts. */
export interface WriteStep {
  /** Asked once for each table and action. A step that does not apply costs a request nothing. */
  appliesTo(table: Table, action: Action): boolean;
  /** A step needs a transaction if it takes a lock, writes other rows, or can fail after the statement. */
  needsTransaction: boolean | ((write: PlannedWrite) => boolean);
  /** The columns that the step reads from the written rows. Asked after `before` has run. */
  columns(write: Write): readonly Column[];
  /**
   * Whether the step may change the rows or their relations afterwards, so that the result must be read
   * again.
   */
  outdatesResult?(changes: readonly Change[]): boolean;
  before?(write: Write): Promise<unknown> | undefined;
  /** For a step that repeats or splits the write, catches its errors, or keeps state across the statement. */
  around?(write: Write, next: Next): Promise<Written>;
  /** Use `valuesIn(row, written.returning, columns)` to read the columns of each of `written.rows`. */
  after?(write: Write, written: Written): Promise<unknown> | undefined;
}

/** Writes rows through the write steps. Every mutation, nested write and cascade uses it. */
export interface RowWriter {
  readonly statements: Statements;
  /** `returning` defaults to nothing. */
  write(
    action: Action,
    table: Table,
    changes: readonly Change[],
    options?: Partial<Pick<Write, "returning" | "skipDuplicates" | "where" | "unkeyed">>,
  ): Promise<Written>;
}

export const noColumns = (): readonly Column[] => [];
export const writesValues = (action: Action) => action === "create" || action === "update";
