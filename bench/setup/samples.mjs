import { existsSync } from "node:fs";
import { resolve } from "node:path";

export const chinookFile = "chinook.pg.sql.gz";

/** The path of Chinook's dump, or undefined when no samples folder is named. */
export function findChinook() {
  const folder = process.env.ROWGATE_SAMPLES;
  if (!folder) return undefined;
  const path = resolve(folder, chinookFile);
  if (!existsSync(path)) throw new Error(`ROWGATE_SAMPLES (${folder}) holds no ${chinookFile}.`);
  return path;
}
