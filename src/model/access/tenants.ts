import { qualifiedKey } from "../../catalog/catalog.js";
import { pluck } from "../../core/collections.js";
import { didYouMean } from "../../core/did-you-mean.js";
import { ConfigError } from "../../core/errors.js";
import type { BuildContext } from "../build-context.js";
import { warning } from "../findings.js";
import type { Relation, Table, Tenancy, Tenants } from "../model.js";
import type { ForeignKey } from "../relations/foreign-keys.js";
import { endColumns } from "../relations/hops.js";
import { columnNamed, tableNamed } from "../settings/lookup.js";
import { checkPatterns, patternMatcher } from "../settings/name-patterns.js";
import { isUnique } from "../tables/keys.js";

/** Decides how each table belongs to a tenant, and stops start-up if some table has no way to. */
export function findTenants(
  tables: readonly Table[],
  foreignKeys: readonly ForeignKey[],
  context: BuildContext,
): Tenants | undefined {
  const { settings, findings } = context;
  const { tenant } = settings;
  if (!tenant) return undefined;
  checkPatterns("tenant.shared", tenant.shared, "table", () => tables.map(({ name }) => name), findings);
  const isShared = patternMatcher(tenant.shared);
  const byTable = (section: "columns" | "through") =>
    new Map(
      Object.entries(tenant[section]).map(([name, value]) => {
        const path = `tenant.${section}.${name}`;
        return [tableNamed(tables, name, path), { value, path }];
      }),
    );
  const [columns, parents] = [byTable("columns"), byTable("through")];

  const tenancies = new Map<Table, Tenancy>();
  const unscoped: string[] = [];
  for (const table of tables) {
    const [own, through] = [columns.get(table), parents.get(table)];
    const tenancy: Tenancy = { claim: tenant.claim, links: [] };
    tenancies.set(table, tenancy);
    const usual = table.columns.find(({ name }) => name === tenant.column);
    if (own) tenancy.column = columnNamed(table, own.value, own.path);
    else if (through) tenancy.parent = parentNamed(table, through.value, through.path);
    // A table that has the tenant column is shared only if `shared` names it exactly. A pattern is not
    // enough.
    else if (usual && !tenant.shared.includes(table.name)) tenancy.column = usual;
    else if (!isShared(table.name)) unscoped.push(table.name);
  }
  if (unscoped.length > 0) {
    throw new ConfigError({
      path: "tenant",
      message: `These tables, views or functions have no column "${tenant.column}": ${unscoped.join(", ")}.`,
      hint: 'List each under "shared", or name its parent under "through".',
    });
  }

  for (const [table, { path }] of parents) {
    const seen = new Set<Table>();
    let at = table;
    while (!seen.has(at)) {
      seen.add(at);
      at = tenancies.get(at)?.parent?.target ?? at;
    }
    if (!tenancies.get(at)?.column)
      throw new ConfigError({ path, message: `It leads to "${at.name}", which has no tenant column.` });
  }
  addCrossTenantKeys(tenancies, foreignKeys, tenant.column, context);
  return { exempt: tenant.exempt, tables: tenancies };
}

/** Finds the to-one relation that `through` names, by its field, its column or its target table. */
function parentNamed(table: Table, name: string, path: string): Relation {
  const candidates = table.relations.filter((relation) => !relation.many);
  const named =
    candidates.find(({ field }) => field === name) ??
    candidates.find(
      ({ owning, hops: [{ from }] }) => owning && from.map((each) => each.name).join() === name,
    );
  const [first, second] = named ? [named] : candidates.filter(({ target }) => target.name === name);
  if (first && !second) {
    const [hop] = first.hops;
    if (first.enforced || isUnique(first.target, endColumns(hop))) return first;
    const message = `No unique key of "${first.target.name}" backs "${first.field}", so a row could belong to two tenants.`;
    throw new ConfigError({ path, message });
  }
  throw new ConfigError({
    path,
    message: `"${table.name}" has ${second ? "more than one" : "no"} to-one relation to ${JSON.stringify(name)}.`,
    hint: didYouMean(name, pluck(candidates, "field")),
  });
}

function addCrossTenantKeys(
  tenancies: ReadonlyMap<Table, Tenancy>,
  foreignKeys: readonly ForeignKey[],
  columnName: string,
  { catalog, findings }: BuildContext,
): void {
  for (const { name, table, columns, target, targetColumns } of foreignKeys) {
    const [own, theirs] = [tenancies.get(table), tenancies.get(target)];
    if (!theirs?.column && !theirs?.parent) continue;
    // If the foreign key includes the tenant column on both sides, the database already keeps it within the
    // tenant.
    if (columns.some((column, at) => column === own?.column && targetColumns[at] === theirs.column)) continue;
    own?.links.push({ name, hop: { from: columns, target, to: targetColumns, upward: true, indexed: true } });
  }

  const owned = catalog.tables.filter(({ columns }) => columns.some(({ name }) => name === columnName));
  const ownedKeys = new Set(owned.map(qualifiedKey));
  for (const table of tenancies.keys()) {
    for (const key of table.catalog.foreignKeys) {
      const known = foreignKeys.some((each) => each.table === table && each.name === key.name);
      if (known || !ownedKeys.has(qualifiedKey(key.target)) || key.columns.includes(columnName)) continue;
      const reason = "it can point at another tenant's row, because its target is not exposed";
      findings.push(warning(reason, `${table.name}(${key.columns.join(", ")})`));
    }
  }
}
