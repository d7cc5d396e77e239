import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import Sqlite from "libsql";
import { libraryScript } from "./inputs/library.js";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

/** A new SQLite library in `folder`, as its URL. */
export function libraryFile(folder) {
  const file = join(folder, "library.db");
  const client = new Sqlite(file);
  client.exec(`begin; ${libraryScript("sqlite")} commit;`);
  client.close();
  return `sqlite:${file}`;
}

/** Compiles and runs inputs/program.ts in `folder`, with the built package in `root` as its dependency. */
export function runProgram(root, folder, typeNames) {
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(root, join(folder, "node_modules/rowgate"));
  symlinkSync(here("../../node_modules/@types"), join(folder, "node_modules/@types"));
  for (const name of ["program.ts", "rich.config.ts"])
    copyFileSync(here(`inputs/${name}`), join(folder, name));
  writeFileSync(join(folder, "types.ts"), `export type { ${typeNames.join(", ")} } from "rowgate";`);
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  const compilerOptions = {
    target: "ES2023",
    module: "NodeNext",
    strict: true,
    skipLibCheck: true,
    types: ["node"],
  };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions }));

  const env = { ...process.env, LIBRARY_URL: libraryFile(folder) };
  function run(file) {
    const { status, stdout, stderr } = spawnSync(process.execPath, [file], {
      cwd: folder,
      env,
      encoding: "utf8",
      timeout: 100_000,
    });
    if (status !== 0) throw new Error(`${file} failed:\n${stdout}${stderr}`);
    return stdout;
  }
  run(here("../../node_modules/typescript/bin/tsc"));
  return JSON.parse(run("program.js"));
}
