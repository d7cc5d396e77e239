import { readdirSync, readFileSync } from "node:fs";

export const pages = [
  "README.md",
  "bench/README.md",
  "bench/results.md",
  ...readdirSync("docs", { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];

export const organisations = "docs/guides/organisations.md";

/** These pages run on their own application's tables, and the others on the demo. */
export const guides = [
  "docs/guides/prisma.md",
  "docs/guides/rails-django.md",
  "docs/guides/mybatis.md",
  organisations,
];

export const tutorial = "docs/tutorial.md";

/** A page's fenced code, in order. */
export function blocksOf(page) {
  return [...readFileSync(page, "utf8").matchAll(/^```(\w+)\n(.*?)^```$/gms)].map(([, language, code]) => ({
    language,
    code,
  }));
}

/** The demo's tables and rows, as one script. */
export function demoScript() {
  const migrations = readdirSync("drizzle/migrations")
    .filter((name) => name.endsWith(".sql"))
    .sort();
  return [...migrations.map((name) => `drizzle/migrations/${name}`), "drizzle/seed.sql"]
    .map((path) => readFileSync(path, "utf8"))
    .join(";\n");
}
