import type { CatalogColumn } from "../../catalog/catalog.js";

/** The value of a default that is a plain constant, without its quotes, brackets and casts. */
export function constantDefault({ hasDefault, defaultSql }: CatalogColumn): string | undefined {
  if (!hasDefault || defaultSql === undefined) return undefined;
  const [, quoted, bare] =
    /^\(*(?:b?'((?:[^']|'')*)'|(-?[\d.]+|true|false))\)*(?:::[\w\s".]+(?:\([\d,]+\))?[\w\s]*\)*)*$/i.exec(
      defaultSql,
    ) ?? [];
  return quoted?.replaceAll("''", "'") ?? bare?.toLowerCase();
}
