import { always, type Condition, type Source } from "../plan/read.js";

/**
 * Keeps a client's regular expressions away from the rows that its roles or its tenant hide. A database may test
 * conditions in any order, and a pattern that times out only on certain text would reveal that text.
 * `applyRules` adds the table rules to a source.
 */
export function shieldHiddenRows(source: Source, applyRules: (source: Source) => Source): Source {
  if (!source.table.grants && !source.table.tenancy) return source;
  // A relation filter is a source of its own, so this need not look inside one.
  function shield(condition: Condition): Condition {
    if ("conditions" in condition) {
      const conditions = condition.conditions.map(shield);
      return conditions.some((each, at) => each !== condition.conditions[at])
        ? { ...condition, conditions }
        : condition;
    }
    if (condition.kind === "not" || condition.kind === "fails") {
      const inner = shield(condition.condition);
      return inner === condition.condition ? condition : { ...condition, condition: inner };
    }
    if (condition.kind === "within")
      return {
        ...condition,
        match: shieldHiddenRows({ ...condition.rows, where: condition.match }, applyRules).where,
      };
    if (condition.kind !== "operator" || !condition.costly) return condition;
    if (condition.value.binding === "config" || condition.value.binding === "claim") return condition;
    return { ...condition, onlyWhere: applyRules({ ...source, where: always }).where };
  }
  return { ...source, where: shield(source.where) };
}
