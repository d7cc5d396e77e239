import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { Value } from "../catalog/value.js";
import type { SqlFunction } from "../config/sections/sql-snippets.js";
import { didYouMean } from "../core/did-you-mean.js";
import { assertDefined, ConfigError, messageOf } from "../core/errors.js";
import type { SqlSnippet, Table } from "../model/model.js";
import { settingPath } from "../model/settings/lookup.js";
import type { Param } from "../plan/param.js";
import type { Operand } from "../plan/read.js";
import { type Expression, Scope } from "./scope.js";
import { claimSql } from "./snippet-claims.js";
import type { Compiler, Statement } from "./statement.js";

/**
 * Returns an object that throws for an unknown member. In a `sql` template, Drizzle would silently drop the
 * `undefined` of a misspelt name.
 */
function strict(members: [string, SQLWrapper][], noun: string): object {
  const known = new Map(members);
  return new Proxy(Object.fromEntries(members), {
    get(_, name) {
      if (typeof name === "symbol" || known.has(name)) return known.get(name as string);
      throw new Error(`There is no ${noun} "${name}". ${didYouMean(name, known.keys()) ?? ""}`.trim());
    },
  });
}

/** Calls one of the config's SQL functions, with typed values for its arguments. */
export function snippetSql(
  scope: Scope,
  snippet: SqlSnippet,
  make: SqlFunction,
  args: readonly SQLWrapper[],
): SQL {
  const { compiler } = scope;
  compiler.mayCallFunctions = true;
  const row = strict(
    scope.table.columns.map((column) => [column.name, scope.stored(column)]),
    "column",
  );
  const named = strict(
    snippet.parameters.map(({ name }, index) => [name, assertDefined(args[index])]),
    "argument",
  );
  const made: unknown = make(row, named, {
    claim: (name, options) => claimSql(compiler, snippet, name, options),
  });
  // A string is refused: it would be bound as a value, and code that builds SQL as a string may have put
  // client input in it.
  if (typeof (made as SQL | undefined)?.getSQL !== "function")
    throw new Error("It must return Drizzle's sql`…`.");
  // The line break ends any comment that the snippet closes on.
  return sql`(${made as SQL}\n)`;
}

export function boundArguments(
  compiler: Compiler,
  { parameters }: SqlSnippet,
  args: readonly Param<Value>[],
): SQLWrapper[] {
  return parameters.map(({ type }, index) => compiler.value(type, assertDefined(args[index])));
}

/** For each piece of SQL that a table's config gives, a statement that reads nothing but fails if it is not valid. */
export function snippetCheckStatements(
  compiler: Compiler,
  table: Table,
): { path: string; statement: Statement }[] {
  const { fragments } = compiler;
  const check = (snippet: SqlSnippet, make: SqlFunction, clause: (value: SQL) => SQL) => {
    const scope = new Scope(compiler.fresh(), table);
    const nulls = snippet.parameters.map(({ type }) => fragments.parameter(type, sql`null`));
    try {
      const query = sql`select 1 from ${scope.from} where ${clause(snippetSql(scope, snippet, make, nulls))} limit 0`;
      return { path: snippet.path, statement: scope.compiler.render(query) };
    } catch (error) {
      throw new ConfigError({ path: snippet.path, message: messageOf(error) });
    }
  };
  const id = table.key?.[0]?.id;
  if (id?.kind === "sequence" && !compiler.dialect.capabilities.sequences)
    throw new ConfigError({
      path: settingPath(table, "id", "sequence"),
      message: "This database has no sequences.",
    });
  const sequence =
    id?.kind === "sequence" &&
    compiler.fresh().render(sql`select ${fragments.nextInSequence(id.name)} where false`);
  return [
    ...(sequence ? [{ path: settingPath(table, "id", "sequence"), statement: sequence }] : []),
    ...table.computed.map((each) =>
      check(each, each.sql, (value) => sql`${fragments.declared(each.type, value)} is null`),
    ),
    ...table.filters.map((each) => check(each, each.sql, (value) => value)),
    ...table.updates.flatMap((each) =>
      [...each.set].map(([{ type }, make]) =>
        check(each, make, (value) => sql`${fragments.storable(type, value)} is null`),
      ),
    ),
  ];
}

export function computedSql(scope: Scope, operand: Extract<Operand, { kind: "computed" }>): Expression {
  const { fragments } = scope.compiler;
  const { computed } = operand;
  const expression = snippetSql(
    scope,
    computed,
    computed.sqlFor?.(operand.metric) ?? computed.sql,
    boundArguments(scope.compiler, computed, operand.args),
  );
  return {
    value: scope.masked(computed, fragments.declared(computed.type, expression)),
    type: computed.type,
  };
}
