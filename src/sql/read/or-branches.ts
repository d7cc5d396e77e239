// Under OR, no database makes a relation filter a join, so it tests every row of the table. Each branch is therefore
// read by a SELECT of its own, which can start from an index.
import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { allOf, anyOf, type Condition, conjunctsOf, type RowSource, targetOf } from "../../plan/read.js";
import type { FromClause } from "../clauses.js";
import { matchingParents } from "../expression.js";
import { indexFinds, relationTests } from "../indexes.js";
import { equatedColumns, reachOf } from "../reach.js";
import type { Compiler } from "../statement.js";
import type { Level } from "./parents.js";
import { type Choice, canSubselect, subselect } from "./subselect.js";

/** Each branch repeats the ones before it, in order to leave out their rows. */
const maxBranches = 6;
/** Up to this many rows are found through the related table and sorted. */
const fewMatches = 1000;

const disjunctsOf = (condition: Condition): Condition[] => {
  const [only, other] = conjunctsOf(condition);
  return only?.kind === "or" && !other
    ? only.conditions.flatMap(disjunctsOf)
    : [other ? condition : (only ?? condition)];
};

/** EXISTS is never NULL, and the database can make NOT EXISTS a join. */
const unmet = (condition: Condition): Condition => ({
  kind: condition.kind === "exists" ? "not" : "fails",
  condition,
});

/** One branch of an OR, and all the other conditions on its rows. */
export interface Branch {
  own: Condition;
  others: Condition;
}

/**
 * Splits a filter into branches that have no row in common. Returns undefined unless it has an OR with a relation
 * filter in it and an index for every branch, since a branch without one would scan the table.
 */
export function orBranches(compiler: Compiler, origin: RowSource): Branch[] | undefined {
  const source = targetOf(origin);
  if (source.masks || !canSubselect(compiler, source) || reachOf(origin).rows === "single") return undefined;
  const conjuncts = conjunctsOf(source.where);
  const fixed = [
    ...equatedColumns(source.where),
    ...("relation" in origin ? origin.relation.hops[0].to : []),
  ];
  for (const conjunct of conjuncts) {
    const all = disjunctsOf(conjunct);
    const related = all.filter((each) => relationTests(each).length > 0);
    if (all.length < 2 || related.length === 0) continue;
    const plain = all.filter((each) => !related.includes(each));
    const branches = plain.length > 0 ? [anyOf(plain), ...related] : related;
    if (branches.length > maxBranches || !all.every((each) => indexFinds(source.table, each, fixed)))
      continue;
    const rest = conjuncts.filter((each) => each !== conjunct);
    return branches.map((own, at) => ({ own, others: allOf(...rest, ...branches.slice(0, at).map(unmet)) }));
  }
  return undefined;
}

/** Takes the first `limit` of some rows, in the statement's order. */
export interface FirstRows {
  limit: SQLWrapper;
  take(rows: FromClause, limit: SQLWrapper): Choice;
}

/** The rows of all branches. With `first`, each branch stops once it has enough, however many rows meet it. */
export function unionOfBranches(
  compiler: Compiler,
  origin: RowSource,
  { open }: Pick<Level, "open">,
  branches: readonly Branch[],
  first?: FirstRows,
): FromClause {
  const source = targetOf(origin);
  const { existsIgnoresLimit, limitsInSubqueries } = compiler.dialect.capabilities;
  const choices = branches.flatMap(({ own, others }): Choice[] => {
    const choose = (condition: Condition, guard?: SQL): Choice => {
      const rows = open(allOf(condition, others));
      if (!first) return { rows };
      if (!guard) return first.take(rows, first.limit);
      // SQLite would test the guard again for every row of the table.
      return limitsInSubqueries
        ? first.take(rows, sql`case when ${guard} then ${first.limit} else 0 end`)
        : first.take({ ...rows, where: [guard, ...rows.where] }, first.limit);
    };
    const test = relationTests(own).find((each) =>
      indexFinds(source.table, each, equatedColumns(source.where)),
    );
    if (!test || !existsIgnoresLimit) return [choose(own)];
    const replaced = (form: Condition) =>
      allOf(...conjunctsOf(own).map((each) => (each === test ? form : each)));
    const fromRelated = replaced({ ...test, asSet: true });
    if (!first) return [choose(fromRelated)];
    // Starting from the related table finds every match before it returns one. With many matches, testing the
    // rows in order ends sooner. The statement has both forms, and a guard turns one of them off.
    const rowByRow = replaced({ kind: "not", condition: { kind: "fails", condition: test } });
    const surplus = sql`(${matchingParents(compiler, source.table, test.link, sql`1`)} limit 1 offset ${sql.raw(String(fewMatches))})`;
    return [choose(fromRelated, sql`${surplus} is null`), choose(rowByRow, sql`${surplus} is not null`)];
  });
  return subselect(compiler, source, choices);
}

/** All the rows of a root field that meet its filter. */
export function filteredRows(compiler: Compiler, origin: RowSource, level: Level): FromClause {
  const branches = level.parents ? undefined : orBranches(compiler, origin);
  return branches ? unionOfBranches(compiler, origin, level, branches) : level.open();
}
