// What a large schema costs the user of `rowgate generate`: the command, and the type-checking of its client.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import postgres from "postgres";
import { projectFolder, rowgateCommand } from "./paths.mjs";
import { startChild } from "./setup/child.mjs";
import { findChinook } from "./setup/samples.mjs";
import { percentile } from "./statistics.mjs";

const tableCount = 400;
const compiler = join(projectFolder, "node_modules", "typescript", "bin", "tsc");

/** Two foreign keys a table, one near and one far, so that every table can be reached from any other. */
function largeSchema() {
  const numbers = Array.from({ length: tableCount }, (_, index) => index);
  return [
    ...numbers.map(
      (n) => `create table part${n} (id int primary key, name text not null, price numeric(10, 2),
        active bool, made timestamptz, near_id int, far_id int);`,
    ),
    ...numbers.map(
      (n) => `alter table part${n} add foreign key (near_id) references part${(n + 1) % tableCount},
        add foreign key (far_id) references part${(n * 7 + 13) % tableCount};`,
    ),
  ].join("\n");
}

/** Five tables of each schema: the name, the key, a field that takes text, a to-one relation and a field of that. */
const called = {
  large: [0, 80, 160, 240, 320].map((n) => [`part${n}`, "id", "name", "near", "name"]),
  chinook: [
    ["album", "albumId", "title", "artist", "name"],
    ["track", "trackId", "name", "album", "title"],
    ["invoice", "invoiceId", "billingCity", "customer", "email"],
    ["customer", "customerId", "email", "supportRep", "lastName"],
    ["invoiceLine", "invoiceLineId", "unitPrice", "track", "name"],
  ],
};

function tenCalls([table, key, text, parent, parentText]) {
  const select = `select: { ${text}: true, ${parent}: { ${parentText}: true } }`;
  const where = `where: { ${text}: { eq: "a" }, ${parent}: { ${parentText}: { eq: "b" } } }`;
  return [
    `list({ ${where}, orderBy: [{ ${text}: "DESC" }], ${select} })`,
    `list({ limit: 5, select: { ${key}: true } })`,
    `byKey({ ${key}: 1, ${select} })`,
    `first({ ${where}, ${select} })`,
    `one({ ${where}, ${select} })`,
    `count({ ${where} })`,
    `pluck("${text}", { ${where} })`,
    `update({ ${key}: 1, input: { ${text}: "c" }, ${select} })`,
    `updateWhere({ ${where}, input: { ${text}: "c" } })`,
    `deleteWhere({ ${where} })`,
  ].map((call) => `console.log(await client.${table}.${call});`);
}

/** Runs a script to its end, or until it prints `ready`, and gives the milliseconds that took. */
async function timed(name, args, { node, database }, ready) {
  const startedAt = performance.now();
  const child = startChild(name, node.path, args, { cwd: database.folder, env: { NODE_ENV: "production" } });
  const served = new Promise((resolve) => {
    child.process.stdout.on("data", (text) => ready?.test(text) && resolve(0));
  });
  if ((await Promise.race([child.exitCode, served])) !== 0) throw child.failure("failed.");
  const elapsedMs = performance.now() - startedAt;
  await child.stop();
  return elapsedMs;
}

/** Makes a database and a program of 50 calls on it, and gives the three things to time. */
async function prepare(name, script, stage) {
  const { sql, folder } = stage.database;
  await sql`create database ${sql(name)}`;
  const url = stage.database.url.replace(/\w+$/, name);
  const own = postgres(url, { max: 1, onnotice: () => {} });
  await own.unsafe(`${script}; analyze`).finally(() => own.end());
  const program = [
    `import { createClient } from "./${name}/client.js";`,
    'const client = createClient({ url: "/graphql" });',
    ...called[name].flatMap(tenCalls),
  ];
  writeFileSync(join(folder, `${name}.mts`), program.join("\n"));
  const flags = ["--noEmit", "--strict", "--skipLibCheck", "--module", "preserve", "--target", "es2023"];
  return {
    start: () => timed("rowgate", [rowgateCommand, "--db", url, "--port", "0"], stage, /\/graphql\n/),
    generate: () => timed("generate", [rowgateCommand, "generate", "--db", url, "--out", name], stage),
    check: () => timed("tsc", [compiler, ...flags, `${name}.mts`], stage),
    removeOutput: () => rmSync(join(folder, name), { recursive: true, force: true }),
  };
}

export const generate = {
  name: "generate",
  needsChinook: true,
  async measure(stage) {
    const large = await prepare("large", largeSchema(), stage);
    const chinook = await prepare("chinook", gunzipSync(readFileSync(findChinook())).toString(), stage);
    await chinook.generate();
    const steps = [large.generate, large.start, large.check, chinook.check];
    const times = steps.map(() => []);
    // The first round warms up.
    for (let round = 0; round <= stage.options.rounds; round++) {
      large.removeOutput();
      for (const [at, step] of steps.entries()) times[at].push(await step());
    }
    for (const name of Object.keys(called))
      await stage.database.sql`drop database ${stage.database.sql(name)}`;
    const [generateMs, startMs, largeMs, chinookMs] = times.map((all) => percentile(all.slice(1), 50));
    const row = (label, against, ms, baseMs) => [label, against, [ms], [baseMs], [ms / baseMs, 2]];
    return {
      labels: [`On ${tableCount} tables`, "Compared with"],
      headings: ["ms", "Compared ms", "Ratio"],
      rows: [
        row("rowgate generate", "The server's start-up", generateMs, startMs),
        row("Type-checking 50 calls", "The same on Chinook", largeMs, chinookMs),
      ],
    };
  },
};
