import { type SQL, sql } from "drizzle-orm";
import type { Catalog, CatalogTable } from "../catalog/catalog.js";
import { groupBy, sameMembers } from "../core/collections.js";
import type { Dialect } from "../dialects/contract.js";
import { looksSecret, snakeName } from "../model/columns.js";
import { isView } from "../model/keys.js";
import { configLine } from "../model/lookup.js";
import type { Model, Table } from "../model/model.js";

export interface Problem {
  check: "superuser" | "exposed-secret" | "missing-index" | "no-key" | "blocked-unique";
  message: string;
  /** SQL to run, or a line for the config. */
  fix: string;
}

/** Names that the convention leaves readable, but that are worth a second look. */
const sensitive =
  /(?:^|_)(?:passphrase|passcode|pass_hash|otp|totp|ssn|cvv|cvc|credit_card|card_number|credentials?|apikey|recovery_codes?|backup_codes?|(?:access|encryption|signing|session)_key|pin_(?:code|hash)|password|secrets?)(?:_|$)/;

const identifiers = (names: readonly string[]) =>
  sql.join(
    names.map((name) => sql.identifier(name)),
    sql`, `,
  );

/** Missing indexes and unsafe settings, each with its fix. It only reads the catalog. */
export function diagnose(model: Model, catalog: Catalog, { fragments, codecs }: Dialect): Problem[] {
  const statement = (...queries: SQL[]) =>
    queries.map((query) => `${fragments.render(query).text};`).join(" ");
  const partitions = groupBy(
    catalog.tables,
    ({ partitionOf }) => partitionOf && model.locate(partitionOf.schema, partitionOf.name)?.table,
  );

  function missingIndexes(table: CatalogTable): Problem[] {
    const serves = (columns: string[]) =>
      table.indexes.some(
        (index) =>
          !index.expression &&
          (!index.predicate || /^\(\S+ IS NOT NULL\)$/.test(index.predicate)) &&
          sameMembers(index.columns.slice(0, columns.length), columns),
      );
    const unserved = groupBy(
      table.foreignKeys.filter(({ columns }) => !serves(columns)),
      ({ columns }) => JSON.stringify(columns),
    );
    return [...unserved.values()].flatMap(([key]) =>
      key
        ? [
            {
              check: "missing-index",
              message: `${table.name}(${key.columns.join(", ")}) points at ${key.target.name} and has no index, so reading that relation backward scans the table.`,
              fix: statement(
                sql`CREATE INDEX ON ${fragments.tableName(table)} (${identifiers(key.columns)})`,
              ),
            },
          ]
        : [],
    );
  }

  function blockedKeys({ softDelete, uniqueKeys, catalog: own, name, key, relations }: Table): Problem[] {
    if (!softDelete) return [];
    const { column, live, deleted, exact } = softDelete;
    const marker = sql.identifier(column.name);
    const literal = (value: typeof live) => fragments.literal(codecs.encode(column.type, value) ?? "");
    let condition = live === null ? sql`${marker} IS NULL` : sql`${marker} = ${literal(live)}`;
    if (exact && deleted.kind === "constant")
      condition =
        deleted.value === null ? sql`${marker} IS NOT NULL` : sql`${marker} <> ${literal(deleted.value)}`;
    const referenced = relations
      .filter(({ owning, enforced }) => !owning && enforced)
      .map(({ hops: [hop] }) => hop.from);

    return uniqueKeys.flatMap(({ index, columns, liveOnly }) => {
      // A marker that differs for each delete frees the key, and a key that rows are linked by has to stay whole.
      const freed = columns.includes(column) && deleted.kind !== "constant";
      if (
        !index ||
        liveOnly ||
        freed ||
        [key ?? [], ...referenced].some((each) => sameMembers(each, columns))
      )
        return [];
      const names = columns.filter((each) => each !== column).map((each) => each.name);
      const drop = own.constraints.some((each) => each.name === index.name)
        ? sql`ALTER TABLE ${fragments.tableName(own)} DROP CONSTRAINT ${sql.identifier(index.name)}`
        : sql`DROP INDEX ${fragments.tableName({ schema: own.schema, name: index.name })}`;
      const effect = columns.includes(column)
        ? "only one deleted row can hold each value"
        : "a deleted row keeps its value from being used again";
      return [
        {
          check: "blocked-unique" as const,
          message: `${name}(${index.columns.join(", ")}) is unique among deleted rows too, so ${effect}.`,
          fix: statement(
            sql`CREATE UNIQUE INDEX ON ${fragments.tableName(own)} (${identifiers(names)}) WHERE ${condition}`,
            drop,
          ),
        },
      ];
    });
  }

  const { user } = catalog;
  const schemas = identifiers([...new Set(model.tables.map((table) => table.catalog.schema))]);
  const superuser: Problem = {
    check: "superuser",
    message: `Rowgate connects as the superuser ${user.name}, whom no privilege or row security binds. Make a role for it, give that a password, and connect as that.`,
    fix: statement(
      sql`CREATE ROLE rowgate LOGIN`,
      sql`GRANT USAGE ON SCHEMA ${schemas} TO rowgate`,
      sql`GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA ${schemas} TO rowgate`,
      sql`GRANT USAGE ON ALL SEQUENCES IN SCHEMA ${schemas} TO rowgate`,
    ),
  };

  return [
    ...(user.superuser ? [superuser] : []),
    ...model.tables.flatMap((table): Problem[] =>
      table.columns
        .filter(
          (column) =>
            table.can.read && column.readable && ["text", "bytes", "json"].includes(column.type.kind),
        )
        .filter((column) => looksSecret(table.catalog, column.catalog) || sensitive.test(snakeName(column)))
        .map((column) => ({
          check: "exposed-secret",
          message: `${table.name}.${column.name} looks secret, and clients can read it.`,
          fix: configLine(table, 'access: "writeOnly"', column),
        })),
    ),
    ...model.tables
      .filter(
        (table) => !table.key && table.can.read && !isView(table) && table.catalog.kind !== "foreignTable",
      )
      .map(
        (table): Problem => ({
          check: "no-key",
          message: `${table.name} has no key, so its rows cannot be fetched, updated or paged one by one.`,
          fix:
            table.catalog.kind === "table" &&
            !table.physical &&
            !table.catalog.indexes.some(({ primary }) => primary)
              ? statement(
                  sql`ALTER TABLE ${fragments.tableName(table.catalog)} ADD COLUMN ${sql.identifier(table.columns.some(({ name }) => name === "id") ? "row_id" : "id")} bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY`,
                )
              : configLine(table, 'key: ["…"]'),
        }),
      ),
    ...model.tables.flatMap((table) =>
      [...(table.physical?.values() ?? [table.catalog]), ...(partitions.get(table) ?? [])].flatMap(
        missingIndexes,
      ),
    ),
    ...model.tables.filter((table) => !table.physical).flatMap(blockedKeys),
  ];
}
