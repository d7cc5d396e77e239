import type { QualifiedName } from "../../../catalog/catalog.js";

const name = "(\\*|`(?:[^`]|``)*`)";
const line = new RegExp(`^(GRANT|REVOKE) (.+?) ON ${name}\\.${name} (?:TO|FROM) `, "s");
const unquoted = (text: string) => text.slice(1, -1).replaceAll("``", "`");

/** A grant on a whole schema names it by a LIKE pattern. */
function matches(pattern: string, schema: string): boolean {
  const source = pattern.replace(/\\(.)|[^a-z0-9]/gisu, (character, escaped: string | undefined) => {
    if (character === "%") return ".*";
    return character === "_" ? "." : `\\u{${(escaped ?? character).codePointAt(0)?.toString(16)}}`;
  });
  return new RegExp(`^${source}$`, "su").test(schema);
}

/** Reads SHOW GRANTS, which unlike information_schema includes what the user's roles give. */
export function readGrants(lines: readonly string[]) {
  const grants = lines.flatMap((text) => {
    const [, verb, privileges = "", schema = "", table = ""] = line.exec(text) ?? [];
    return verb ? [{ revoked: verb === "REVOKE", privileges: privileges.split(", "), schema, table }] : [];
  });
  const holding = (privilege: string) =>
    grants.filter(
      ({ privileges }) => privileges.includes(privilege) || privileges.includes("ALL PRIVILEGES"),
    );
  const deleting = holding("DELETE");

  return {
    superuser: holding("SUPER").some(({ schema }) => schema === "*"),
    canDelete(target: QualifiedName): boolean {
      const applying = deleting.filter(({ schema, table }) => {
        if (table !== "*") return unquoted(schema) === target.schema && unquoted(table) === target.name;
        return schema === "*" || matches(unquoted(schema), target.schema);
      });
      // A REVOKE takes one schema out of a grant on all of them.
      const excepted = applying.some(({ revoked }) => revoked);
      return applying.some(({ revoked, schema }) => !revoked && !(excepted && schema === "*"));
    },
  };
}
