import type { Settings } from "../config/schema.js";
import { groupBy, sameMembers } from "../core/collections.js";
import { ConfigError } from "../core/errors.js";
import type { ForeignKey } from "./foreign-keys.js";
import { isUnique } from "./keys.js";
import { columnNamed, settingPath, tableNamed } from "./lookup.js";
import type { Column, Hop, Relation, Table } from "./model.js";
import { RelationNames } from "./relation-names.js";

/** Relations whose names come from the config, and those that only repeat another under a second name. */
export type RelationRanks = Map<Relation, "configured" | "alias">;

function hop(from: Column[], target: Table, to: Column[], upward = true): Hop {
  const indexed = target.catalog.indexes.some(
    (index) => !index.predicate && !index.expression && to.some((column) => column.name === index.columns[0]),
  );
  return { from, target, to, upward, indexed };
}

const forward = (key: ForeignKey) => hop(key.columns, key.target, key.targetColumns);
const backward = (key: ForeignKey) => hop(key.targetColumns, key.table, key.columns, false);

type Facts = Pick<Relation, "hops" | "field" | "origin"> & Partial<Relation>;

function add(source: Table, facts: Facts): Relation {
  const { target } = facts.hops[1] ?? facts.hops[0];
  const defaults = { many: false, owning: false, enforced: true, nullable: true, whereField: facts.field };
  const nested = { create: { actions: [], type: "" }, update: { actions: [], type: "" } };
  const relation = { source, target, nested, ...defaults, ...facts };
  if (facts.hops.every((each) => each.target.can.read) && source.can.read) source.relations.push(relation);
  return relation;
}

/** Gives each table its relations, under the names that they want. */
export function addRelations(
  tables: readonly Table[],
  keys: readonly ForeignKey[],
  settings: Settings,
): RelationRanks {
  const names = new RelationNames(settings.naming);
  const ranks: RelationRanks = new Map();
  const reverses = new Map<Relation, ForeignKey>();

  for (const [table, own] of groupBy(keys, (key) => key.table)) {
    for (const key of own) {
      const { target, name: origin } = key;
      const hideable = !!target.softDelete || target.catalog.rowSecurity;
      const nullable = hideable || !key.guaranteed || key.columns.some((column) => column.nullable);
      const toOne: Facts = { hops: [forward(key)], field: names.toOne(key), origin, owning: true, nullable };
      add(table, toOne);

      const byTargetColumns = names.by(target.stems.one, key.targetColumns);
      // Columns whose names say nothing of what they point at get a second name that does.
      const opaque = key.columns.every(({ name }, at) => !name.includes(key.targetColumns[at]?.name ?? ""));
      if (
        key.columns.length > 1 &&
        opaque &&
        byTargetColumns !== toOne.field &&
        key === earliestTo(key, own)
      ) {
        ranks.set(add(table, { ...toOne, field: byTargetColumns, alias: true }), "alias");
      }
      const many = !isUnique(table, key.columns);
      reverses.set(
        add(target, { hops: [backward(key)], field: names.reverse(key, many), origin, many }),
        key,
      );
    }

    for (const near of own) {
      for (const far of own.filter((other) => formJunction(near, other))) {
        const field = names.throughJunction(near, far);
        add(near.target, { hops: [backward(near), forward(far)], field, origin: far.name, many: true });
      }
    }
  }
  // So that a new foreign key leaves a junction's field alone, it is the key's reverse that takes the long name.
  for (const [relation, key] of reverses) {
    const taken = relation.source.relations.some(
      ({ hops, field }) => hops.length > 1 && field === relation.field,
    );
    if (taken) relation.field = names.reverse(key, relation.many, true);
  }
  for (const table of tables) addConfigured(table, tables, ranks);
  return ranks;
}

/** Of the keys that point at the same columns, the one whose own columns come first in the table. */
function earliestTo(key: ForeignKey, own: readonly ForeignKey[]): ForeignKey | undefined {
  const lastPosition = (each: ForeignKey) => Math.max(...each.columns.map((column) => column.position));
  return own
    .filter((each) => sameMembers(each.targetColumns, key.targetColumns))
    .sort((a, b) => lastPosition(a) - lastPosition(b))[0];
}

function formJunction(near: ForeignKey, far: ForeignKey): boolean {
  const together = [...near.columns, ...far.columns];
  if (sameMembers(together, near.columns) || sameMembers(together, far.columns)) return false;
  return near.table.uniqueKeys.some((key) => sameMembers(key.columns, together));
}

function addConfigured(table: Table, tables: readonly Table[], ranks: RelationRanks): void {
  for (const [field, chosen] of Object.entries(table.settings.relations)) {
    const path = settingPath(table, "relations", field);
    if (chosen === false || !chosen.table || !chosen.on || chosen.where || chosen.none !== undefined)
      throw new ConfigError({ path, message: "This form of relation is not supported." });
    const target = tableNamed(tables, chosen.table, `${path}.table`);
    const pairs = Object.entries(chosen.on);
    const from = pairs.map(([name]) => columnNamed(table, name, `${path}.on`));
    const to = pairs.map(([, name]) => columnNamed(target, name, `${path}.on`));
    const refuse = (message: string) => new ConfigError({ path, message });
    if (pairs.length === 0) throw refuse('"on" needs at least one pair of columns.');
    if (table.columns.some((column) => column.field === field)) throw refuse("A column has this name.");
    const family = ({ type }: Column) =>
      ["int", "bigint", "decimal"].includes(type.kind) ? "number" : type.kind;
    for (const [at, column] of from.entries()) {
      const other = to[at] ?? column;
      if (family(column) !== family(other) || column.type.dimensions !== other.type.dimensions) {
        throw refuse(
          `"${column.name}" (${column.type.display}) cannot be compared with "${other.name}" (${other.type.display}).`,
        );
      }
    }
    const unique = isUnique(target, to);
    if (chosen.many === false && !unique) {
      throw refuse(
        `These columns are not a unique key of "${target.name}". Declare them as its "key", or let the relation give a list.`,
      );
    }

    const many = chosen.many ?? !unique;
    const shared = { origin: field, enforced: false };
    const declare = (source: Table, facts: Facts) => {
      // Naming a relation that a foreign key already gives replaces it.
      source.relations = source.relations.filter(
        (each) => each.field !== facts.field || ranks.get(each) === "configured",
      );
      ranks.set(add(source, facts), "configured");
    };
    const owning = !many && !sameMembers(from, table.key ?? []);
    declare(table, { ...shared, hops: [hop(from, target, to)], field, many, owning });
    if (chosen.reverse) {
      if (target.columns.some((column) => column.field === chosen.reverse)) {
        throw new ConfigError({
          path: `${path}.reverse`,
          message: `A column of "${target.name}" has this name.`,
        });
      }
      const reverseMany = !isUnique(table, from);
      const facts = { many: reverseMany, owning: !owning && !reverseMany };
      declare(target, { ...shared, ...facts, hops: [hop(to, table, from, false)], field: chosen.reverse });
    }
  }
}
