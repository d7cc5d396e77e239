import { z } from "zod";

/** The commands or flags in a section of `--help`, as in `check <value>`, `--out <value>` and `-h`. */
export function helpEntries(help) {
  return [...help.matchAll(/^ {2}(\S.*?)(?: {2}|$)/gm)].flatMap(([, entry]) =>
    entry.replace(" [options]", "").replace(/<\w+>/g, "<value>").split(", "),
  );
}

/** Each key that a config may hold, as `tables.*.name`, and each listed value, as `logging.format=json`. */
export function configKeys(configSchema) {
  const keys = new Set();
  function visit(node, path) {
    if (typeof node !== "object") return;
    for (const value of node.enum ?? ("const" in node ? [node.const] : [])) keys.add(`${path}=${value}`);
    for (const each of [...(node.anyOf ?? []), node.items]) visit(each, path);
    for (const [key, each] of Object.entries(node.properties ?? {})) {
      const inner = path ? `${path}.${key}` : key;
      keys.add(inner);
      visit(each, inner);
    }
    visit(node.additionalProperties, `${path}.*`);
  }
  visit(z.toJSONSchema(configSchema, { io: "input", unrepresentable: "any" }), "");
  return [...keys].sort();
}
