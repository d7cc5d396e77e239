import type { Session } from "../../contract.js";

/** Marks a selected expression whose value may be NULL. */
const nullable = (sql: string) => ({ sql });

/** The expressions to select, by the names that they get in each row. */
type Selection = Record<string, string | ReturnType<typeof nullable>>;
type RowOf<Selected> = { [Name in keyof Selected]: Selected[Name] extends string ? string : string | null };

const declaration = {
  dataType: "data_type",
  characters: nullable("character_maximum_length"),
  bytes: nullable("character_octet_length"),
  precision: nullable("numeric_precision"),
  scale: nullable("numeric_scale"),
  secondsScale: nullable("datetime_precision"),
  charset: nullable("character_set_name"),
  collation: nullable("collation_name"),
};

/** Whether the server's zone equals UTC in a month of this year. London's does in January, but not in July. */
function isUtcIn(month: string): string {
  const moment = `cast(concat(year(utc_date()), '-${month}-01') as datetime)`;
  return `convert_tz(${moment}, '+00:00', @@global.time_zone) = ${moment}`;
}

/** Reads the catalog of the given schemas, in a fixed number of statements however many tables they hold. */
export async function readCatalogRows(session: Session, mariadb: boolean, schemas: readonly string[]) {
  async function select<Selected extends Selection>(
    members: Selected,
    from: string,
    schema?: string,
    rest = "",
  ) {
    const names = Object.keys(members);
    const columns = Object.values(members).map((each) => (typeof each === "string" ? each : each.sql));
    const where = schema ? `where ${schema} in (${schemas.map(() => "?").join(", ")})` : "";
    const text = `select ${columns.join(", ")} from ${from} ${where} ${rest}`;
    const rows = await session.run(text, schema ? schemas : []);
    return rows.map((row) => Object.fromEntries(names.map((name, at) => [name, row[at]])) as RowOf<Selected>);
  }
  const ofTable = { schema: "table_schema", table: "table_name" };

  return {
    facts: await select(
      {
        user: "current_user()",
        modes: "@@global.sql_mode",
        shortestToken: "@@innodb_ft_min_token_size",
        longestToken: "@@innodb_ft_max_token_size",
        shortestWord: "@@ft_min_word_len",
        longestWord: "@@ft_max_word_len",
        exactJson: "json_extract('[3.629611784243492e196]', '$[0]') + 0e0 = 3.629611784243492e196",
        zone: "if(@@global.time_zone = 'SYSTEM', @@system_time_zone, @@global.time_zone)",
        utc: `${isUtcIn("01")} and ${isUtcIn("07")}`,
      },
      "dual",
    ),
    grants: (await session.run("show grants", [])).map(([line]) => line ?? ""),
    schemas: await select({ name: "schema_name" }, "information_schema.schemata"),
    tables: await select(
      {
        ...ofTable,
        type: "table_type",
        comment: nullable("table_comment"),
        transactions: nullable("e.transactions"),
      },
      "information_schema.tables t left join information_schema.engines e on e.engine = t.engine",
      "table_schema",
    ),
    views: await select(
      { ...ofTable, updatable: "is_updatable" },
      "information_schema.views",
      "table_schema",
    ),
    columns: await select(
      {
        ...ofTable,
        ...declaration,
        display: "column_type",
        name: "column_name",
        nullable: "is_nullable",
        columnDefault: nullable("column_default"),
        extra: "extra",
        srid: nullable(mariadb ? "null" : "srs_id"),
        generation: nullable("generation_expression"),
        privileges: "privileges",
        comment: "column_comment",
      },
      "information_schema.columns",
      "table_schema",
      "order by ordinal_position",
    ),
    indexes: await select(
      {
        ...ofTable,
        name: "index_name",
        column: nullable("column_name"),
        nonUnique: "non_unique",
        method: "index_type",
        expression: nullable(mariadb ? "null" : "expression"),
      },
      "information_schema.statistics",
      "table_schema",
      "order by index_name, seq_in_index",
    ),
    foreignKeys: await select(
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
    checks: await select(
      { schema: "constraint_schema", table: "table_name", name: "constraint_name", clause: "check_clause" },
      `information_schema.check_constraints${mariadb ? "" : " join information_schema.table_constraints using (constraint_schema, constraint_name)"}`,
      "constraint_schema",
    ),
    triggers: await select(
      {
        schema: "event_object_schema",
        table: "event_object_table",
        timing: "action_timing",
        event: "event_manipulation",
      },
      "information_schema.triggers",
      "event_object_schema",
    ),
    routines: await select(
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
    parameters: await select(
      {
        ...declaration,
        display: "dtd_identifier",
        schema: "specific_schema",
        routine: "specific_name",
        // NULL in the row that describes the function's result.
        name: nullable("parameter_name"),
      },
      "information_schema.parameters",
      "specific_schema",
      "and routine_type = 'FUNCTION' order by ordinal_position",
    ),
  };
}

export type CatalogRows = Awaited<ReturnType<typeof readCatalogRows>>;
export type ColumnRow = CatalogRows["columns"][number];
export type IndexRow = CatalogRows["indexes"][number];
export type ForeignKeyRow = CatalogRows["foreignKeys"][number];
export type CheckRow = CatalogRows["checks"][number];
export type RoutineRow = CatalogRows["routines"][number];
