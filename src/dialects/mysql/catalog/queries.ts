import type { Session } from "../../contract.js";
import type { DeclaredType } from "./column-types.js";

interface OfTable {
  schema: string;
  table: string;
}

export interface TableRow extends OfTable {
  type: string;
  comment: string | null;
  transactions: string | null;
}

export interface ViewRow extends OfTable {
  updatable: string;
}

export interface ColumnRow extends OfTable, DeclaredType {
  name: string;
  nullable: string;
  columnDefault: string | null;
  extra: string;
  generation: string | null;
  privileges: string;
  comment: string;
}

export interface IndexRow extends OfTable {
  name: string;
  column: string | null;
  nonUnique: string;
  method: string;
  expression: string | null;
}

export interface ForeignKeyRow extends OfTable {
  name: string;
  column: string;
  targetSchema: string;
  targetTable: string;
  targetColumn: string;
}

export interface CheckRow extends OfTable {
  name: string;
  clause: string;
}

export interface TriggerRow extends OfTable {
  timing: string;
  event: string;
}

export interface RoutineRow {
  schema: string;
  name: string;
  type: string;
  access: string;
  deterministic: string;
  comment: string;
}

export interface ParameterRow extends DeclaredType {
  schema: string;
  routine: string;
  /** Null for the result. */
  name: string | null;
}

const declaration = {
  dataType: "data_type",
  characters: "character_maximum_length",
  bytes: "character_octet_length",
  precision: "numeric_precision",
  scale: "numeric_scale",
  secondsScale: "datetime_precision",
  charset: "character_set_name",
  collation: "collation_name",
};

/** Whether the server's zone equals UTC in a month of this year. London's does in January, but not in July. */
function isUtcIn(month: string): string {
  const moment = `cast(concat(year(utc_date()), '-${month}-01') as datetime)`;
  return `convert_tz(${moment}, '+00:00', @@global.time_zone) = ${moment}`;
}

/** Reads the facts about some schemas, in the same few statements however many tables they hold. */
export async function readCatalogRows(session: Session, mariadb: boolean, schemas: readonly string[]) {
  async function select<Row>(members: Record<keyof Row, string>, from: string, schema?: string, rest = "") {
    const names = Object.keys(members);
    const where = schema ? `where ${schema} in (${schemas.map(() => "?").join(", ")})` : "";
    const text = `select ${Object.values(members).join(", ")} from ${from} ${where} ${rest}`;
    const rows = await session.run(text, schema ? schemas : []);
    return rows.map((row) => Object.fromEntries(names.map((name, at) => [name, row[at]])) as Row);
  }
  const ofTable = { schema: "table_schema", table: "table_name" };

  return {
    facts: await select<{ user: string; modes: string; exactJson: string; zone: string; utc: string }>(
      {
        user: "current_user()",
        modes: "@@global.sql_mode",
        exactJson: "json_extract('[3.629611784243492e196]', '$[0]') + 0e0 = 3.629611784243492e196",
        zone: "if(@@global.time_zone = 'SYSTEM', @@system_time_zone, @@global.time_zone)",
        utc: `${isUtcIn("01")} and ${isUtcIn("07")}`,
      },
      "dual",
    ),
    grants: (await session.run("show grants", [])).map(([line]) => line ?? ""),
    schemas: await select<{ name: string }>({ name: "schema_name" }, "information_schema.schemata"),
    tables: await select<TableRow>(
      { ...ofTable, type: "table_type", comment: "table_comment", transactions: "e.transactions" },
      "information_schema.tables t left join information_schema.engines e on e.engine = t.engine",
      "table_schema",
    ),
    views: await select<ViewRow>(
      { ...ofTable, updatable: "is_updatable" },
      "information_schema.views",
      "table_schema",
    ),
    columns: await select<ColumnRow>(
      {
        ...ofTable,
        ...declaration,
        display: "column_type",
        name: "column_name",
        nullable: "is_nullable",
        columnDefault: "column_default",
        extra: "extra",
        generation: "generation_expression",
        privileges: "privileges",
        comment: "column_comment",
      },
      "information_schema.columns",
      "table_schema",
      "order by ordinal_position",
    ),
    indexes: await select<IndexRow>(
      {
        ...ofTable,
        name: "index_name",
        column: "column_name",
        nonUnique: "non_unique",
        method: "index_type",
        expression: mariadb ? "null" : "expression",
      },
      "information_schema.statistics",
      "table_schema",
      "order by index_name, seq_in_index",
    ),
    foreignKeys: await select<ForeignKeyRow>(
      {
        ...ofTable,
        name: "constraint_name",
        column: "column_name",
        targetSchema: "referenced_table_schema",
        targetTable: "referenced_table_name",
        targetColumn: "referenced_column_name",
      },
      "information_schema.key_column_usage",
      "table_schema",
      "and referenced_table_name is not null order by constraint_name, ordinal_position",
    ),
    checks: await select<CheckRow>(
      { schema: "constraint_schema", table: "table_name", name: "constraint_name", clause: "check_clause" },
      `information_schema.check_constraints${mariadb ? "" : " join information_schema.table_constraints using (constraint_schema, constraint_name)"}`,
      "constraint_schema",
    ),
    triggers: await select<TriggerRow>(
      {
        schema: "event_object_schema",
        table: "event_object_table",
        timing: "action_timing",
        event: "event_manipulation",
      },
      "information_schema.triggers",
      "event_object_schema",
    ),
    routines: await select<RoutineRow>(
      {
        schema: "routine_schema",
        name: "routine_name",
        type: "routine_type",
        access: "sql_data_access",
        deterministic: "is_deterministic",
        comment: "routine_comment",
      },
      "information_schema.routines",
      "routine_schema",
    ),
    parameters: await select<ParameterRow>(
      {
        ...declaration,
        display: "dtd_identifier",
        schema: "specific_schema",
        routine: "specific_name",
        name: "parameter_name",
      },
      "information_schema.parameters",
      "specific_schema",
      "and routine_type = 'FUNCTION' order by ordinal_position",
    ),
  };
}

export type CatalogRows = Awaited<ReturnType<typeof readCatalogRows>>;
