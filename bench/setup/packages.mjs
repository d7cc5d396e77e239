import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { benchFolder, projectFolder, rowgateCommand } from "../paths.mjs";

export function installPeers(node) {
  const lockfile = readFileSync(join(benchFolder, "package-lock.json"), "utf8");
  const installedFrom = join(benchFolder, "node_modules", ".installed-lockfile");
  if (existsSync(installedFrom) && readFileSync(installedFrom, "utf8") === lockfile) return;

  console.error("Installing the peers");
  // With Node 24 first on PATH, npm checks the peers' engines against the Node that will run them.
  const env = { ...process.env, PATH: `${dirname(node.path)}${delimiter}${process.env.PATH}` };
  npm(["ci", "--no-audit", "--no-fund"], { cwd: benchFolder, env });
  writeFileSync(installedFrom, lockfile);
}

/** Builds when a source file is newer than the command, so that the figures are never of older code. */
export function buildRowgate() {
  const sources = join(projectFolder, "src");
  const changedMs = readdirSync(sources, { recursive: true }).map((file) => modifiedMs(join(sources, file)));
  if (modifiedMs(rowgateCommand) >= Math.max(...changedMs)) return;

  console.error("Building Rowgate");
  npm(["run", "build"], { cwd: projectFolder });
}

function modifiedMs(path) {
  return statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

function npm(args, options) {
  // Standard output is kept for the report.
  const stdio = ["ignore", process.stderr, process.stderr];
  const { status } = spawnSync("npm", args, { ...options, stdio });
  if (status !== 0) throw new Error(`\`npm ${args.join(" ")}\` failed in ${options.cwd}.`);
}
