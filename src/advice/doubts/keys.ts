import { sql } from "drizzle-orm";
import { isInteger } from "../../model/column-abilities.js";
import type { Doubt } from "../../model/doubt.js";
import type { Column, Table } from "../../model/model.js";
import { configLine } from "../../model/settings/lookup.js";
import { offeredOperations } from "../../model/tables/table-operations.js";
import type { RowSampler } from "../row-sampler.js";
import { columnDoubt, type DoubtCheck } from "./check.js";

export const inheritanceCheck: DoubtCheck = {
  summary: "other tables inherit from these, so their keys may repeat",
  fromStructure: ({ model }) =>
    model.tables.flatMap((table): Doubt[] => {
      if (!table.catalog.inherited || !table.key || table.settings.key) return [];
      const message = `${table.name} also shows the rows of the tables that inherit from it, and the database does not keep its key unique across them. A look-up or a write by key may meet several rows. If the application keeps it unique, declare it.`;
      const key = listed(table.key.map(({ name }) => name));
      const config = configLine(table, `key: ${key}`);
      return [{ kind: "inheritance", table: table.name, column: null, message, config }];
    }),
};

async function laggingSequence(table: Table, column: Column, sampler: RowSampler): Promise<Doubt[]> {
  const { sequence } = column.catalog;
  // Check only indexed columns, where max() is one index look-up.
  const isKey = table.catalog.indexes.some(
    ({ unique, predicate, columns }) =>
      unique && !predicate && columns.length === 1 && columns[0] === column.name,
  );
  const cheap =
    isKey &&
    !table.physical &&
    !table.catalog.inherited &&
    (!table.catalog.rowSecurity || table.catalog.bypassesRowSecurity);
  if (!sequence || !cheap || column.id || !column.catalog.canSelect || !isInteger(column)) return [];
  const { tableName, literal, render } = sampler.database.dialect.fragments;
  const highest = sql`(select max(${sql.identifier(column.name)}) from ${tableName(table.catalog)})`;
  const name = literal(render(tableName(sequence)).text);
  const [state] = await sampler.run(
    table,
    sql`select last_value::numeric + increment_by, ${highest}, has_sequence_privilege(${name}, 'select') from pg_sequences
      where schemaname = ${literal(sequence.schema)} and sequencename = ${literal(sequence.name)} and increment_by > 0`,
  );
  const [following, stored, mayRead] = state ?? [];
  // pg_sequences shows no value for a sequence that has given none since it was made or restarted.
  const isUnused = !!stored && !following && mayRead === "t";
  const next = isUnused
    ? (await sampler.run(table, sql`select last_value from ${tableName(sequence)}`))[0]?.[0]
    : following;
  if (!stored || !next || BigInt(next) > BigInt(stored)) return [];
  const fix = render(sql`SELECT setval(${name}, ${highest});`).text;
  const text = `holds values that its sequence ${sequence.schema}.${sequence.name} has not reached, so a create can fail on a key that is taken. To move the sequence: ${fix}`;
  const config = configLine(table, `operations: ${listed(operationsWithout(table, ["create", "upsert"]))}`);
  return [columnDoubt("sequence", table, column, text, config)];
}

/** The operations that a table offers, without the `omitted` ones. */
export const operationsWithout = (table: Table, omitted: readonly string[]) =>
  offeredOperations(table).filter((operation) => !omitted.includes(operation));

const listed = (names: readonly string[]) => `[${names.map((name) => JSON.stringify(name)).join(", ")}]`;

export const sequenceCheck: DoubtCheck = {
  summary: "the sequences of these are behind their stored values",
  async fromQueries(table, sampler) {
    const doubts: Doubt[] = [];
    for (const column of table.can.create ? table.columns : [])
      doubts.push(...(await laggingSequence(table, column, sampler)));
    return doubts;
  },
};

export const orphansCheck: DoubtCheck = {
  summary: "these point at rows that do not exist, which fails a read of the relation",
  async fromQueries(table, sampler) {
    const doubts: Doubt[] = [];
    for (const { many, nullable, alias, field, generatedName = field, hops } of table.relations) {
      const [{ from, target, to }] = hops;
      if (many || nullable || alias || !from[0]) continue;
      const links = await sampler.links(table, from, target, to);
      if (links.every(({ found }) => found)) continue;
      const text = `points at rows of ${target.name} that do not exist, in spite of its foreign key. A query that asks such a row for "${field}" fails. Repair the rows, or let the relation be null.`;
      const config = configLine(table, `relations: { ${generatedName}: { nullable: true } }`);
      doubts.push(columnDoubt("orphans", table, from[0], text, config));
    }
    return doubts;
  },
};
