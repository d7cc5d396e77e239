import { existsSync } from "node:fs";
import { resolve } from "node:path";

const chinookFile = "chinook.pg.sql.gz";

/** The path of Chinook's dump, or undefined when no samples folder is named. */
export function findChinook() {
  const folder = process.env.ROWGATE_SAMPLES;
  if (!folder) return undefined;
  const path = resolve(folder, chinookFile);
  if (!existsSync(path)) throw new Error(`ROWGATE_SAMPLES (${folder}) holds no ${chinookFile}.`);
  return path;
}

export function withoutUnavailable(chosen, chinook) {
  const workloads = chosen.filter((workload) => chinook || !workload.needsChinook);
  if (workloads.length === chosen.length) return { workloads };

  const names = chosen.filter((workload) => !workloads.includes(workload)).map(({ name }) => name);
  const skipped = `Skipped ${names.join(" and ")}: set ROWGATE_SAMPLES to a folder with ${chinookFile}.`;
  if (workloads.length === 0) throw new Error(`${skipped} Nothing is left to run.`);
  console.error(skipped);
  return { workloads, skipped };
}
