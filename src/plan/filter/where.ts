import { didYouMean } from "../../core/did-you-mean.js";
import { badInput, RequestError } from "../../core/errors.js";
import type { Model, Relation, Table } from "../../model/model.js";
import type { Argument } from "../argument.js";
import { maxSearchWords, planMatch } from "../full-text.js";
import { operatorCondition } from "../operators/operator.js";
import { escapePattern, ilike } from "../operators/text.js";
import {
  allOf,
  always,
  type Condition,
  columnOperand,
  countMeasure,
  relationSourceOf,
  sourceOf,
} from "../read.js";
import { bindArguments, computedOperand } from "../snippets.js";
import { planAnyRow } from "./any-row.js";
import type { EnclosingRow } from "./column-comparison.js";
import {
  conjunction,
  type FilterContext,
  nestedContext,
  type PlannedCondition,
  planFilter,
  planLogic,
  unsafeWrite,
} from "./filter.js";

const quantifiers = ["some", "every", "none", "count"];

/** Plans a read's `where`. Operators whose variables were not sent are left out. */
export function planReadWhere(table: Table, where: Argument, { limits }: Model): Condition {
  if (!where.given) return always;
  return planWhere(table, where, { writing: false, negated: false, depthLeft: limits.maxDepth }) ?? always;
}

/** Plans the `where` and `all` of a write. Anything that could widen it by accident is refused. */
export function planWriteWhere(table: Table, args: Argument, { limits }: Model): Condition {
  const where = args.field("where");
  const state = where.state();
  if (state === "unsent") throw unsafeWrite(where, "is a variable that was not sent");
  if (state === "given")
    return planWhere(table, where, { writing: true, negated: false, depthLeft: limits.maxDepth }) ?? always;
  if (args.field("all").decide((all) => all === true)) return always;
  throw new RequestError("UNSAFE_WRITE", {
    message: 'Argument "where" is missing, so this would write every row.',
    hint: "Give a condition, or say `all: true`.",
  });
}

export function planWhere(table: Table, where: Argument, outer: FilterContext): PlannedCondition {
  if (!outer.rows) return planMembers(table, where, outer);
  const row: EnclosingRow = { table };
  const condition = planMembers(table, where, { ...outer, rows: [...outer.rows, row] });
  return condition && row.label ? { kind: "labelled", label: row.label, condition } : condition;
}

function planMembers(table: Table, where: Argument, outer: FilterContext): PlannedCondition {
  return planLogic(where, outer, (name, member, context) => {
    if (name === "_search") return planSearch(table, member, context);
    if (name === table.fullText?.match) return planMatch(member, false, context);
    if (name === table.fullText?.matchPrefix) return planMatch(member, true, context);
    const column = table.columns.find(
      (each) => each.whereField === name && (each.readable || context.trusted),
    );
    if (column) return planFilter(columnOperand(column), member, context);
    const computed = table.computed.find((each) => each.field === name);
    if (computed) {
      if (computed.parameters.length === 0)
        return planFilter(computedOperand(computed, member), member, context);
      return planFilter(
        computedOperand(computed, requireAllArguments(member.field("args"), context)),
        member.field("is"),
        context,
      );
    }
    const filter = table.filters.find((each) => each.field === name);
    if (filter) {
      const condition: Condition = {
        kind: "named",
        filter,
        args: bindArguments(filter, requireAllArguments(member, context)),
      };
      return filter.parameters.length > 0 || member.decide(Boolean) ? condition : { kind: "not", condition };
    }
    const tree = table.relations.find((each) => each.tree?.withinField === name);
    if (tree) {
      const match = planWhere(table, member, nestedContext(member, context));
      return match && { kind: "within", relation: tree, rows: sourceOf(table, always, "INCLUDE"), match };
    }
    const relation = table.relations.find((each) => each.whereField === name);
    if (!relation && name === "_exists" && context.rows)
      return planAnyRow(table, member, (other, inner) =>
        planWhere(other, inner, nestedContext(inner, context)),
      );
    if (!relation) {
      const known = [...table.columns, ...table.relations].map((each) => each.whereField);
      throw unknown(member, name, context.trusted ? known : []);
    }
    if (relation.many) return planQuantifiers(relation, member, context);
    return exists(relation, planWhere(relation.target, member, nestedContext(member, context)));
  });
}

/** An argument that was left out would take its default, which may match more than the client meant. */
function requireAllArguments(args: Argument, context: FilterContext): Argument {
  if (context.writing && args.hasUnsentVariable())
    throw unsafeWrite(args, "uses a variable that was not sent");
  return args;
}

/** The schema refuses a client's unknown names. Only a condition from the config gets this far with one. */
function unknown(member: Argument, name: string, known: readonly string[]): RequestError {
  return badInput(member.path, `this field is not known. ${didYouMean(name, known) ?? ""}`.trim());
}

function exists(relation: Relation, condition: PlannedCondition): PlannedCondition {
  return condition && { kind: "exists", link: relationSourceOf(relation, condition) };
}

function planQuantifiers(relation: Relation, filter: Argument, context: FilterContext): PlannedCondition {
  return conjunction(filter, context, (name, member) => {
    if (!quantifiers.includes(name)) throw unknown(member, name, quantifiers);
    if (name === "count")
      return planFilter(
        { kind: "summary", link: relationSourceOf(relation), measure: countMeasure },
        member,
        context,
      );

    // `{}` in the document means any row. In a variable it does not, because JSON.stringify also makes `{}`
    // of `{ id: undefined }`.
    const anyRow = name !== "every" && member.inDocument && member.fields().length === 0;
    const inner = anyRow
      ? always
      : planWhere(relation.target, member, nestedContext(member, context, name === "none"));
    if (name === "some") return exists(relation, inner);
    const counterexample = exists(
      relation,
      inner && name === "every" ? { kind: "fails", condition: inner } : inner,
    );
    return counterexample && { kind: "not", condition: counterexample };
  });
}

const wordsIn = (text: unknown) =>
  String(text)
    .split(/\s+/, maxSearchWords + 3)
    .filter(Boolean);

function planSearch(table: Table, search: Argument, context: FilterContext): PlannedCondition {
  const count = search.decide((text) => Math.min(wordsIn(text).length, maxSearchWords + 1));
  if (count === 0 && context.writing) throw unsafeWrite(search, "is blank");
  if (count > maxSearchWords) {
    throw new RequestError("LIMIT_EXCEEDED", {
      message: `Argument "${search.path}" has more than ${maxSearchWords} words.`,
    });
  }
  const patterns = search.param((text) => wordsIn(text).map((word) => `%${escapePattern(word)}%`));
  const eachWord = Array.from({ length: count }, (_, index): Condition => {
    const pattern = patterns.map((all) => all[index] ?? "");
    const found: Condition = {
      kind: "or",
      conditions: table.searched.map((column) =>
        operatorCondition("ilike", ilike, columnOperand(column), pattern),
      ),
    };
    // A NULL column holds no word. Under a negation that has to be false, not NULL.
    return context.underNegation ? { kind: "not", condition: { kind: "fails", condition: found } } : found;
  });
  return allOf(...eachWord);
}
