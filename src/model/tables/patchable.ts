import { allowsWriting, grantShowsField } from "../access/column-permissions.js";
import type { Column, Finding, Grant, Table } from "../model.js";
import { addedMemberName } from "../naming/added-names.js";
import { isInPrimaryOrForeignKey } from "./columns.js";

export const hasUpdateHook = ({ settings: { hooks } }: Table) =>
  !!(hooks?.beforeUpdate || hooks?.afterUpdate);

/** Whether a patch is refused depends on the stored value, so the role that writes it must also read it. */
export const grantAllowsPatch = (table: Table, grant: Grant, column: Column) =>
  !!grant.update && allowsWriting(grant.update, column) && grantShowsField(table, grant, column);

/** Whether `patch` is offered on a column. The database computes the value, so no code of the config may need it. */
export function isPatchable(table: Table, column: Column): boolean {
  const { type, settings } = column;
  const isJson =
    type.dimensions === 0 && type.kind === "json" && column.exposed === "JSON" && !column.mapping;
  return (
    (isJson || type.dimensions === 1) &&
    column.updatable &&
    column.readable &&
    !(type.form || settings.transform || settings.codec || settings.validate) &&
    !isInPrimaryOrForeignKey(table.catalog, column) &&
    !table.key?.includes(column) &&
    (!!table.key || !hasUpdateHook(table)) &&
    (table.grants?.some((grant) => grantAllowsPatch(table, grant, column)) ?? true)
  );
}

export function namePatchArgument(table: Table, findings: Finding[]): void {
  if (table.can.update && table.columns.some((column) => isPatchable(table, column)))
    table.patchArgument = addedMemberName(table, ["argument"], "patch", findings);
}
