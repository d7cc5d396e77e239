import { type SQL, sql } from "drizzle-orm";
import { assertDefined } from "../core/errors.js";
import type { RowSearch } from "../dialects/contract.js";
import type { Table } from "../model/model.js";
import { settingPath } from "../model/settings/lookup.js";
import { searchedText } from "../model/tables/full-text.js";
import { Param } from "../plan/param.js";
import type { Condition, Search } from "../plan/read.js";
import { doubleType } from "./measures.js";
import { type Expression, Scope } from "./scope.js";
import { type Compiler, commas, type Statement } from "./statement.js";

function rowSearch(scope: Scope, { words, prefix }: Search): RowSearch {
  const { compiler, table } = scope;
  return {
    ...searchedText(table),
    alias: scope.qualifier,
    column: (name) => scope.reference(assertDefined(table.columns.find((each) => each.name === name))),
    forIndex: (spell) => compiler.forChosenTable(table, (stored) => spell(searchedText(table, stored).index)),
    words: compiler.bound(words, String),
    prefix,
  };
}

const searchesInPlace = ({ compiler, table, readsBaseTable }: Scope) =>
  readsBaseTable || !compiler.dialect.fullText.needsBaseTable(searchedText(table));

/**
 * Searches the table itself, for a scope that reads it through a subquery. `from` has the keys of the matching rows,
 * and with `ranked` their ranks.
 */
function matchingKeys(scope: Scope, search: Search, ranked: boolean) {
  const { compiler, table } = scope;
  const { fullText, fragments } = compiler.dialect;
  const { writing } = compiler;
  compiler.writing = undefined;
  const base = new Scope(compiler, table);
  compiler.writing = writing;
  const key = table.key ?? assertDefined(table.uniqueKeys[0]).columns;
  const list = key.map((column, at) => sql`${base.reference(column)} as ${sql.raw(`k${at}`)}`);
  if (ranked) list.push(sql`${fullText.rank(rowSearch(base, search))} as score`);
  const alias = sql.identifier(compiler.alias("f"));
  const found = sql`(select ${commas(list)} from ${base.from} where ${fullText.matches(rowSearch(base, search))}) as ${alias}`;
  return {
    from: writing?.name === table.name ? sql`${fragments.readWhileWritten(found)} as ${alias}` : found,
    own: sql`(${commas(key.map((column) => scope.reference(column)))})`,
    keys: commas(key.map((_, at) => sql`${alias}.${sql.raw(`k${at}`)}`)),
    score: sql`${alias}.score`,
  };
}

const maskedColumns = (scope: Scope) =>
  assertDefined(scope.table.fullText).columns.filter((column) => scope.isMasked(column));

/** A row in which the caller may not read all the searched columns does not match, and no search gets it written. */
export function matchSql(scope: Scope, match: Extract<Condition, { kind: "match" }>): SQL {
  const { fullText } = scope.compiler.dialect;
  let found: SQL;
  if (searchesInPlace(scope)) found = fullText.matches(rowSearch(scope, match));
  else {
    const { own, keys, from } = matchingKeys(scope, match, false);
    found = sql`${own} in (select ${keys} from ${from})`;
  }
  const shown = maskedColumns(scope).map((column) => sql`${scope.masked(column, sql`1`)} is not null`);
  if (!match.sparesRows) return sql`(${sql.join([found, ...shown], sql` and `)})`;
  const hidden = shown.map((each) => sql`not (${each})`);
  return sql`(${sql.join([...hidden, found, fullText.mayHold(rowSearch(scope, match))], sql` or `)})`;
}

/** It is NULL in a row in which the caller may not read all the searched columns. */
export function rankSql(scope: Scope, search: Search): Expression {
  const { fullText, fragments } = scope.compiler.dialect;
  let rank: SQL;
  if (searchesInPlace(scope)) rank = fullText.rank(rowSearch(scope, search));
  else {
    const { own, keys, from, score } = matchingKeys(scope, search, true);
    rank = sql`coalesce((select ${score} from ${from} where (${keys}) = ${own}), 0e0)`;
  }
  return {
    value: maskedColumns(scope).reduce((value, column) => scope.masked(column, value), rank),
    type: doubleType(fragments),
  };
}

/** A statement that reads nothing, but fails if the table cannot be searched, as for an unknown language. */
export function fullTextCheckStatements(
  compiler: Compiler,
  table: Table,
): { path: string; statement: Statement }[] {
  // A missing index has a report of its own.
  if (!table.fullText || compiler.dialect.fullText.needsIndex) return [];
  const scope = new Scope(compiler.fresh(), table);
  const condition = matchSql(scope, { kind: "match", words: Param.fixed("word"), prefix: false });
  const statement = scope.compiler.render(sql`select 1 from ${scope.from} where ${condition} limit 0`);
  return [{ path: settingPath(table, "fullText"), statement }];
}
