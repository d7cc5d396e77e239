import { haveSameForm } from "../../catalog/stored-form.js";
import { addsRelation, type RelationSettings } from "../../config/sections/relation.js";
import { sameMembers } from "../../core/collections.js";
import { assertDefined, ConfigError } from "../../core/errors.js";
import { constantSource } from "../behaviours/managed-columns.js";
import type { BuildContext } from "../build-context.js";
import { isInteger } from "../column-abilities.js";
import { skipped, warning } from "../findings.js";
import type { Column, ColumnConstant, Finding, Hop, HopEnd, Relation, Table } from "../model.js";
import { wordsOf } from "../naming/words.js";
import { columnNamed, configLine, settingPath, tableNamed } from "../settings/lookup.js";
import { isUnique } from "../tables/keys.js";
import { constantColumns, makeHop, oppositeHop } from "./hops.js";
import { hasDataColumns } from "./nested-writes.js";

/** The properties that are needed to create a relation. The others have defaults. */
export type RelationInit = Pick<Relation, "hops" | "field" | "origin"> & Partial<Relation>;

/** A relation that the config declares, or its reverse. */
export interface DeclaredRelation {
  source: Table;
  init: RelationInit;
  /** It gets no field. */
  hidden?: boolean;
}

/** One entry under a table's `relations`. */
interface RelationEntry {
  table: Table;
  target: Table;
  chosen: RelationSettings;
  path: string;
  findings: Finding[];
  tenantColumn?: string;
}

/** The two directions of one link. */
type Directions = Record<"forward" | "reverse", Omit<RelationInit, "field" | "origin">>;

/** The relations that a table's config declares with `on` or `through`, which need no foreign key. */
export function declaredRelations(
  table: Table,
  tables: readonly Table[],
  { settings, findings }: BuildContext,
): DeclaredRelation[] {
  return Object.entries(table.settings.relations).flatMap(([field, chosen]): DeclaredRelation[] => {
    if (!addsRelation(chosen)) return [];
    const path = settingPath(table, "relations", field);
    const target = tableNamed(tables, chosen.table, `${path}.table`);
    const entry = { table, target, chosen, path, findings, tenantColumn: settings.tenant?.column };
    const { forward, reverse } = chosen.through ? throughJunction(entry, tables) : byColumns(entry);

    if (hasField(table, field)) throw new ConfigError({ path, message: "A column has this name." });
    if (chosen.reverse && hasField(target, chosen.reverse))
      throw new ConfigError({
        path: `${path}.reverse`,
        message: `A column of "${target.name}" has this name.`,
      });
    const shared = { origin: field, enforced: false };
    const declarations: DeclaredRelation[] = [{ source: table, init: { ...shared, ...forward, field } }];
    // A cascade guarantees that a deleted parent has no live children. Writes to the child enforce that, so
    // the child needs the reverse relation even if it gets no field.
    const { softDelete } = table.settings;
    const cascades = typeof softDelete === "object" && softDelete.cascade?.includes(field);
    if (chosen.reverse || cascades) {
      const init = { ...shared, ...reverse, field: chosen.reverse ?? table.stems.one };
      declarations.push({ source: target, init, hidden: !chosen.reverse });
    } else if (!chosen.through && !forward.owning && forward.hops[0].to.length > 1) {
      // The target needs a hidden reverse of a composite relation, so that a write through another relation
      // leaves their shared columns alone.
      const init = { ...shared, ...reverse, field: table.stems.one, owning: false };
      declarations.push({ source: target, init, hidden: true });
    }
    return declarations;
  });
}

const hasField = ({ columns }: Table, name: string) => columns.some(({ field }) => field === name);

function byColumns(entry: RelationEntry): Directions {
  const { table, target, chosen, path } = entry;
  const { from, to, bySpelling } = pairedColumns(table, target, assertDefined(chosen.on), `${path}.on`);
  const [theirs = [], own = []] = constantsOf(entry, [
    { table: target, linked: to },
    { table, linked: from },
  ]);
  const unique = isUnique(target, [...to, ...nonNullConstantColumns(theirs)]);
  const reverseMany = !isUnique(table, [...from, ...nonNullConstantColumns(own)]);
  const many = chosen.many ?? !unique;
  // When unique columns join to columns that are not unique, the other table holds the reference.
  const pointedAt = sameMembers(from, table.key ?? []) || (isUnique(table, from) && !isUnique(target, to));
  const owning = !many && !pointedAt;

  const [link, referenced] = owning ? [from, to] : [to, from];
  const none = chosen.none === undefined ? undefined : noneOf(entry, link, referenced);
  const hop = makeHop(from, target, to, {
    upward: true,
    bySpelling,
    fromEnd: hopEnd(own, owning ? none : undefined),
    toEnd: hopEnd(theirs, owning ? undefined : none),
  });
  // A relation with only `on` does not change its columns' fields, because existing configs rely on them.
  if (bySpelling || hop.fromEnd || hop.toEnd || (!many && !unique))
    treatAsForeignKey(entry, owning ? table : target, link);
  return {
    forward: { hops: [hop], many, owning, mayRepeat: !many && (!unique || target.catalog.inherited) },
    reverse: {
      hops: [oppositeHop(hop, table)],
      many: reverseMany,
      owning: !owning && !reverseMany,
      mayRepeat: !reverseMany && table.catalog.inherited,
    },
  };
}

function throughJunction(entry: RelationEntry, tables: readonly Table[]): Directions {
  const { table, target, chosen, findings } = entry;
  const through = assertDefined(chosen.through);
  const path = `${entry.path}.through`;
  const junction = tableNamed(tables, through.table, `${path}.table`);
  const first = pairedColumns(table, junction, through.from, `${path}.from`);
  const second = pairedColumns(junction, target, through.to, `${path}.to`);
  const links = [...first.to, ...second.from];
  if (sameMembers(first.to, second.from))
    throw new ConfigError({ path, message: '"from" and "to" use the same columns of the junction.' });
  const [theirs = [], between = [], own = []] = constantsOf(entry, [
    { table: target, linked: second.to },
    { table: junction, linked: links },
    { table, linked: first.from },
  ]);

  // In either direction, the junction's constants belong to the hop that arrives at it.
  const [ownEnd, junctionEnd, targetEnd] = [own, between, theirs].map((constants) => hopEnd(constants));
  const inward = (pair: ColumnPairs, fromEnd?: HopEnd): Hop =>
    makeHop(pair.from, junction, pair.to, {
      upward: false,
      bySpelling: pair.bySpelling,
      fromEnd,
      toEnd: junctionEnd,
    });
  const outward = (pair: ColumnPairs, end: Table, toEnd?: HopEnd): Hop =>
    makeHop(pair.from, end, pair.to, { upward: true, bySpelling: pair.bySpelling, toEnd });
  const flipped = ({ from, to, bySpelling }: ColumnPairs): ColumnPairs => ({
    from: to,
    to: from,
    bySpelling,
  });

  const fixed = [...links, ...nonNullConstantColumns(between)];
  const mayRepeat =
    junction.catalog.inherited ||
    !junction.uniqueKeys.some(({ index, columns }) => index && columns.every((each) => fixed.includes(each)));
  treatAsForeignKey(entry, junction, links);
  const tenant = junction.columns.filter(({ name }) => name === entry.tenantColumn);
  if (
    junction.can.create &&
    hasDataColumns(junction, [...links, ...constantColumns(junctionEnd), ...tenant])
  ) {
    const reason = "nested writes through a junction that holds data of its own";
    findings.push(skipped(reason, entry.path));
  }
  const shared = { many: true, mayRepeat };
  return {
    forward: { ...shared, hops: [inward(first, ownEnd), outward(second, target, targetEnd)] },
    reverse: {
      ...shared,
      hops: [inward(flipped(second), targetEnd), outward(flipped(first), table, ownEnd)],
    },
  };
}

type ColumnPairs = Pick<Hop, "from" | "to" | "bySpelling">;

const familyOf = ({ type }: Column) =>
  ["int", "bigint", "decimal"].includes(type.kind) ? "number" : type.kind;
const isTextAndInteger = (text: Column, integer: Column) =>
  text.type.kind === "text" && text.type.dimensions === 0 && isInteger(integer);

function pairedColumns(near: Table, far: Table, names: Record<string, string>, path: string): ColumnPairs {
  const pairs = Object.entries(names).map(
    ([own, other]) => [columnNamed(near, own, path), columnNamed(far, other, path)] as const,
  );
  if (pairs.length === 0) throw new ConfigError({ path, message: "It needs at least one pair of columns." });
  let bySpelling = false;
  for (const [own, other] of pairs) {
    if (!haveSameForm(own.type, other.type)) {
      const message = `"${own.name}" and "${other.name}" store their values in different forms.`;
      throw new ConfigError({ path, message, hint: "Give both columns the same `type` and `stored`." });
    }
    if (isTextAndInteger(own, other) || isTextAndInteger(other, own)) bySpelling = true;
    else if (familyOf(own) !== familyOf(other) || own.type.dimensions !== other.type.dimensions) {
      const message = `"${own.name}" (${own.type.display}) cannot be compared with "${other.name}" (${other.type.display}).`;
      throw new ConfigError({ path, message });
    }
  }
  return { from: pairs.map(([own]) => own), to: pairs.map(([, other]) => other), bySpelling };
}

/**
 * Sorts the constants of `where` by table. A bare name belongs to the first table that has such a column, and
 * `table.column` names the table.
 */
function constantsOf(
  { chosen, path, findings }: RelationEntry,
  holders: readonly { table: Table; linked: readonly Column[] }[],
): ColumnConstant[][] {
  const constants = holders.map((): ColumnConstant[] => []);
  const entries = Object.entries(chosen.where ?? {});
  if (chosen.where && entries.length === 0)
    findings.push(warning("an empty condition has no effect", `${path}.where`));

  for (const [name, given] of entries) {
    const refuse = (message: string) => new ConfigError({ path: `${path}.where.${name}`, message });
    const candidates = holders.flatMap(({ table, linked }, at) =>
      table.columns
        .filter((column) => name === column.name || name === `${table.name}.${column.name}`)
        .map((column) => ({ column, linked, at })),
    );
    // With no candidate, the look-up in the target fails with its usual message.
    const { column, linked, at } = candidates[0] ?? {
      column: columnNamed(assertDefined(holders[0]).table, name, `${path}.where`),
      linked: [],
      at: 0,
    };
    const known = assertDefined(constants[at]);
    // If the parent has a column named like a polymorphic relation's type column, the wrong one would be
    // used.
    if (!isDiscriminator({ column, linked }) && candidates.some(isDiscriminator))
      throw new ConfigError({
        path: `${path}.where.${name}`,
        message: "Both ends of the relation have this column.",
        hint: 'Write it as "table.column". Within one table, declare the relation to the children, with `reverse`.',
      });
    if (column === holders[at]?.table.softDelete?.column)
      throw refuse("This is the soft-delete marker, and relations leave out deleted rows already.");
    if (linked.includes(column))
      throw refuse("The relation links by this column, so it cannot be a constant too.");
    if (known.some((each) => each.column === column)) throw refuse("This column is given twice.");
    if (!column.catalog.canSelect) throw refuse("The database user may not read this column.");
    if (given === null && column.catalog.neverNull) throw refuse("This column is never NULL.");
    known.push({ column, value: constantSource(column, given, `${path}.where.${name}`).value });
  }
  return constants;
}

/** Whether a column is the type column of a polymorphic relation, as `subject_type` is for `subject_id`. */
function isDiscriminator({ column, linked }: { column: Column; linked: readonly Column[] }): boolean {
  const stem = ({ name }: Column) => wordsOf(name).slice(0, -1).join("_");
  return (
    wordsOf(column.name).at(-1) === "type" && linked.some((link) => stem(link) && stem(link) === stem(column))
  );
}

/** A unique index lets NULL repeat, so only non-null constants help to make a join unique. */
const nonNullConstantColumns = (constants: readonly ColumnConstant[]) =>
  constants.filter(({ value }) => value !== null).map(({ column }) => column);

const hopEnd = (constants: ColumnConstant[], none?: ColumnConstant): HopEnd | undefined =>
  constants.length > 0 || none ? { constants, none } : undefined;

/**
 * In a composite relation, `none` applies to the one column whose name differs from the column that it
 * references. Columns such as a tenant id have the same name on both sides.
 */
function noneOf(
  entry: RelationEntry,
  link: readonly Column[],
  referenced: readonly Column[],
): ColumnConstant {
  const path = `${entry.path}.none`;
  const [column, another] =
    link.length === 1 ? link : link.filter(({ name }, at) => name !== referenced[at]?.name);
  if (!column || another)
    throw new ConfigError({ path, message: "It is not clear which column of this link holds the value." });
  return { column, value: constantSource(column, entry.chosen.none, path).value };
}

/**
 * Makes referencing columns non-incrementable, and warns if one was guessed to be the version, which every
 * update raises.
 */
function treatAsForeignKey({ findings }: RelationEntry, table: Table, link: readonly Column[]): void {
  for (const column of link) {
    column.incrementable = false;
    if (column !== table.version || table.settings.version) continue;
    const reason = "a relation links by the guessed version column, which every update raises";
    const config = configLine(table, "version: false");
    findings.push(warning(reason, `${table.name}.${column.name}`, config));
  }
}
