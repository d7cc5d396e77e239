import { spawnSync } from "node:child_process";
import { join, resolve } from "node:path";
import { benchFolder } from "../paths.mjs";

const requiredMajor = 24;
const installFolder = join(benchFolder, ".node");

/** The one Node that runs every contender. The peers need a newer one than Rowgate does. */
export function findNode() {
  const running = inspect(process.execPath);
  if (running) return running;

  const named = process.env.ROWGATE_BENCH_NODE;
  if (named) {
    const node = inspect(named);
    if (!node) throw new Error(`ROWGATE_BENCH_NODE (${named}) is not Node ${requiredMajor} or newer.`);
    return node;
  }

  const installed = join(installFolder, "bin", "node");
  const node = inspect(installed) ?? (installWithMicromamba() && inspect(installed));
  if (node) return node;
  throw new Error(
    `The peers need Node ${requiredMajor}, and this is ${process.version}. Run the benchmark under Node ` +
      `${requiredMajor}, set ROWGATE_BENCH_NODE to its executable, or put a working micromamba on PATH.`,
  );
}

function inspect(command) {
  const { status, stdout } = spawnSync(command, ["-p", "process.versions.node + '\\n' + process.execPath"]);
  if (status !== 0) return undefined;
  const [version, path] = String(stdout).split("\n");
  return Number.parseInt(version, 10) >= requiredMajor ? { version, path: resolve(path) } : undefined;
}

function installWithMicromamba() {
  if (spawnSync("micromamba", ["--version"]).status !== 0) return false;
  console.error(`Installing Node ${requiredMajor} from conda-forge into bench/.node`);
  const args = ["create", "--yes", "--quiet", "--prefix", installFolder, "--override-channels"];
  const { status } = spawnSync("micromamba", [...args, "-c", "conda-forge", `nodejs=${requiredMajor}`], {
    stdio: ["ignore", process.stderr, process.stderr],
  });
  return status === 0;
}
