import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { parse } from "jsonc-parser";
import { configs } from "../inputs/configs.js";
import { libraryFile, runProgram } from "../program.js";
import { startSurroundings, visitRoutes } from "../requests.js";
import { configKeys, helpEntries } from "../surface.js";

function holds(value, [key, ...rest]) {
  if (key === undefined) return value !== undefined;
  if (typeof value !== "object" || value === null) return false;
  if (Array.isArray(value)) return value.some((each) => holds(each, [key, ...rest]));
  return (key === "*" ? Object.values(value) : [value[key]]).some((each) => holds(each, rest));
}

/** Fails unless every key of the release is in one of the handwritten configs. */
async function requireEveryKey(release, keys, rowgate) {
  const { env, close } = await startSurroundings("postgres://127.0.0.1/unused");
  close();
  Object.assign(process.env, env);
  const { createJiti } = createRequire(join(release.root, "package.json"))("jiti");
  const jiti = createJiti(import.meta.url, { virtualModules: { rowgate }, fsCache: false });
  const loaded = [];
  for (const { file, text } of configs) {
    const options = { filename: join(release.root, file), async: true, forceTranspile: true };
    const config = file.endsWith(".json") ? parse(text) : (await jiti.evalModule(text, options)).default;
    loaded.push(config, ...Object.values(config.databases ?? {}));
  }
  const unused = keys.filter((key) => !key.includes("=") && !holds(loaded, key.split(".")));
  if (unused.length > 0) throw new Error(`No config in inputs/ uses: ${unused.join(", ")}.`);
}

export async function recordSurface(release) {
  const read = (path) => readFileSync(join(release.root, path), "utf8");
  const load = (path) => import(pathToFileURL(join(release.root, path)).href);
  const rowgate = await load("dist/index.js");
  const { configSchema } = await load("dist/config/schema.js");
  const keys = configKeys(configSchema);
  await requireEveryKey(release, keys, rowgate);

  const types = [...read("dist/index.d.ts").matchAll(/\{(.*)\}/g)].flatMap(([, names]) =>
    names.replaceAll("type ", "").match(/\w+/g),
  );
  const help = { "": helpEntries(release.run(["--help"])) };
  for (const entry of help[""].filter((each) => !/^(-|help)/.test(each))) {
    const [command] = entry.split(" ");
    help[command] = helpEntries(release.run([command, "--help"]));
  }

  const cwd = release.folderWith();
  const url = libraryFile(cwd);
  const generated = [[], ["--js"]].map((flags) => {
    const out = release.folderWith();
    release.run(["generate", "--db", url, "--out", out, ...flags]);
    return { flags, files: readdirSync(out, { recursive: true }).sort() };
  });
  const { bin, exports } = JSON.parse(read("package.json"));
  return {
    package: { commands: Object.keys(bin), entries: Object.keys(exports) },
    exports: Object.fromEntries(Object.entries(rowgate).map(([name, value]) => [name, typeof value])),
    types,
    program: runProgram(release.root, release.folderWith(), types),
    help,
    generated,
    configKeys: keys,
    configDefaults: configSchema.parse({}),
    http: await release.serving(["--db", url, "--metrics"], {}, visitRoutes),
  };
}
