import { groupBy, sameMembers } from "../../core/collections.js";
import type { BuildContext } from "../build-context.js";
import { warning } from "../findings.js";
import type { Finding, Relation, Table } from "../model.js";
import { hasConfiguredName, RelationNames } from "../naming/relation-names.js";
import { isUnique } from "../tables/keys.js";
import { type DeclaredRelation, declaredRelations, type RelationInit } from "./declared-relations.js";
import type { ForeignKey } from "./foreign-keys.js";
import { hideRelation, hopToParent, oppositeHop } from "./hops.js";
import { adjustRelations } from "./relation-adjustments.js";

const hopToChildren = (key: ForeignKey) => oppositeHop(hopToParent(key), key.table);

function makeRelation(source: Table, init: RelationInit): Relation {
  const { target } = init.hops[1] ?? init.hops[0];
  const defaults = { many: false, owning: false, enforced: true, nullable: true, whereField: init.field };
  const nested = { create: { actions: [], type: "" }, update: { actions: [], type: "" } };
  return { source, target, nested, ...defaults, ...init };
}

const isReadable = ({ source, hops }: Relation) =>
  source.can.read && hops.every(({ target }) => target.can.read);

function add(source: Table, init: RelationInit): Relation {
  const relation = makeRelation(source, init);
  if (isReadable(relation)) source.relations.push(relation);
  return relation;
}

/** Adds each table's relations under their preferred names. Clashes are resolved later. */
export function addRelations(
  tables: readonly Table[],
  keys: readonly ForeignKey[],
  context: BuildContext,
): void {
  const names = new RelationNames(context.settings.naming);
  const reverses = new Map<Relation, ForeignKey>();

  for (const [table, own] of groupBy(keys, (key) => key.table)) {
    for (const key of own) {
      const { target, name: origin } = key;
      const hideable = !!target.softDelete || target.catalog.rowSecurity;
      const nullable = hideable || !key.guaranteed || key.columns.some((column) => column.nullable);
      const toOne: RelationInit = {
        hops: [hopToParent(key)],
        field: names.toOne(key),
        origin,
        owning: true,
        nullable,
      };
      add(table, toOne);

      const byTargetColumns = names.by(target.stems.one, key.targetColumns);
      // A composite key whose column names do not mention the referenced columns gets an alias that does.
      const opaque = key.columns.every(({ name }, at) => !name.includes(key.targetColumns[at]?.name ?? ""));
      if (
        key.columns.length > 1 &&
        opaque &&
        byTargetColumns !== toOne.field &&
        key === earliestTo(key, own)
      ) {
        add(table, { ...toOne, field: byTargetColumns, alias: true });
      }
      const many = !isUnique(table, key.columns);
      // A unique index does not cover the tables that inherit from its own.
      const mayRepeat = !many && table.catalog.inherited;
      reverses.set(
        add(target, { hops: [hopToChildren(key)], field: names.reverse(key, many), origin, many, mayRepeat }),
        key,
      );
    }

    for (const near of own) {
      for (const far of own.filter((other) => formsJunction(near, other))) {
        const field = names.throughJunction(near, far);
        const hops: Relation["hops"] = [hopToChildren(near), hopToParent(far)];
        add(near.target, { hops, field, origin: far.name, many: true, mayRepeat: table.catalog.inherited });
      }
    }
  }
  // When a reverse relation clashes with a many-to-many one, the reverse takes the long name. Adding a
  // foreign key then never renames the many-to-many field.
  for (const [relation, key] of reverses) {
    const taken = relation.source.relations.some(
      ({ hops, field }) => hops.length > 1 && field === relation.field,
    );
    if (taken) relation.field = names.reverse(key, relation.many, true);
  }
  for (const table of tables) adjustRelations(table, context);
  for (const table of tables) addDeclared(declaredRelations(table, tables, context), context.findings);
}

function addDeclared(declarations: readonly DeclaredRelation[], findings: Finding[]): void {
  for (const { source, init, hidden } of declarations) {
    if (hidden) {
      hideRelation(makeRelation(source, init));
      continue;
    }
    // A declared relation replaces a generated one of the same name. The foreign key's write rules still
    // apply.
    for (const each of source.relations)
      if (each.field === init.field && !hasConfiguredName(each)) hideRelation(each);
    if (isReadable(add(source, init))) continue;
    const reason = "a relation has no effect, because one of its tables cannot be read";
    findings.push(warning(reason, `${source.name}.${init.field}`));
  }
}

/** Of the keys that point at the same columns, the one whose own columns come first in the table. */
function earliestTo(key: ForeignKey, own: readonly ForeignKey[]): ForeignKey | undefined {
  const lastPosition = (each: ForeignKey) => Math.max(...each.columns.map((column) => column.position));
  return own
    .filter((each) => sameMembers(each.targetColumns, key.targetColumns))
    .sort((a, b) => lastPosition(a) - lastPosition(b))[0];
}

function formsJunction(near: ForeignKey, far: ForeignKey): boolean {
  const together = [...near.columns, ...far.columns];
  if (sameMembers(together, near.columns) || sameMembers(together, far.columns)) return false;
  return near.table.uniqueKeys.some((key) => sameMembers(key.columns, together));
}
