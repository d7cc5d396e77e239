import type { Value } from "../catalog/value.js";
import type { Param } from "../plan/param.js";
import { always, type Condition, type Source } from "../plan/read.js";

type Test = Extract<Condition, { kind: "compare" | "isNull" | "operator" }>;

/** The argument of a test that some stored values make fail or time out. Returns undefined for any other test. */
function riskyArgument(test: Test): Param<Value> | undefined {
  const { operand } = test;
  if (operand.kind === "computed" && operand.computed.distanceFrom?.type.rich?.kind === "GeoJSON")
    return operand.args[0];
  if (test.kind !== "operator") return undefined;
  const rich = operand.kind === "column" ? operand.column.type.rich : undefined;
  const converts = rich?.kind === "GeoJSON" && rich.convertedFor.some((name) => name === test.name);
  return test.costly || converts ? test.value : undefined;
}

/**
 * Keeps a client's regular expressions and conversions of geometries away from the rows that its roles or its
 * tenant hide. A database may test conditions in any order, and a failure on a hidden value would reveal it.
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
    if (condition.kind !== "operator" && condition.kind !== "compare" && condition.kind !== "isNull")
      return condition;
    const argument = riskyArgument(condition);
    if (!argument || argument.binding === "config" || argument.binding === "claim") return condition;
    return { ...condition, onlyWhere: applyRules({ ...source, where: always }).where };
  }
  return { ...source, where: shield(source.where) };
}
