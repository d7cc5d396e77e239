/** The database under test: "postgres", "pglite", "mariadb", "mysql" or "sqlite". */
export const target = process.env.TEST_TARGET;

const postgres = ["postgres", "pglite"];
const mysql = ["mariadb", "mysql"];

/** What a test may need, and the databases that have it. */
const capabilities = {
  arrays: postgres,
  tsvector: postgres,
  "row-level security": postgres,
  "PostgreSQL's own types": postgres,
  "PostgreSQL's catalog": postgres,
  "PL/pgSQL": postgres,
  "table functions": postgres,
  schemas: postgres,
  sequences: postgres,
  domains: postgres,
  partitions: postgres,
  "materialized views": postgres,
  "deferrable unique keys": postgres,
  "exclusion constraints": postgres,
  "identity columns": postgres,
  "NaN and infinity": postgres,
  "unbounded decimals": postgres,
  "deferred foreign keys": [...postgres, "sqlite"],
  "partial indexes": [...postgres, "sqlite"],
  "expression indexes": [...postgres, "mysql", "sqlite"],
  "a uuid type": [...postgres, "mariadb", "sqlite"],
  enums: [...postgres, ...mysql],
  comments: [...postgres, ...mysql],
  "long decimals": [...postgres, ...mysql],
  "a URL": ["postgres", ...mysql, "sqlite"],
  "concurrent writers": ["postgres", ...mysql],
  accounts: ["postgres", ...mysql],
  "a PostgreSQL server": ["postgres"],
};

export function has(capability) {
  if (!capabilities[capability]) throw new Error(`"${capability}" is not in test/support/capabilities.ts.`);
  return capabilities[capability].includes(target);
}

/** Options that skip a test or a `describe` where a capability is missing: `test("…", needs("arrays"), () => …)`. */
export function needs(...wanted) {
  const missing = wanted.filter((capability) => !has(capability));
  return missing.length > 0 ? { skip: true, meta: { missing } } : {};
}

/** The part of a script that only a database with the capability gets. */
export const given = (capability, script, otherwise = "") => (has(capability) ? script : otherwise);

const family = { pglite: "postgres", mariadb: "mysql" }[target];

/** Picks by database. PGlite falls back on `postgres`, MariaDB on `mysql`, and all of them on `other`. */
export function byDatabase(choices) {
  const key = [target, family, "other"].find((name) => name in choices);
  if (!key) throw new Error(`There is no choice for ${target}.`);
  return choices[key];
}
