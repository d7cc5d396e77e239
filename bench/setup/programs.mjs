import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** This machine lacks something that a study needs. The study is then skipped, and has not failed. */
export class Unavailable extends Error {}

/** The path of each program, from PATH or else from `folders`. */
export function findPrograms(product, programs, folders) {
  const candidates = [...(process.env.PATH ?? "").split(delimiter), ...folders].filter(Boolean);
  return programs.map((program) => {
    const path = candidates.map((folder) => join(folder, program)).find(existsSync);
    if (!path)
      throw new Unavailable(`No ${product} server was found. Install one, and put ${program} on PATH.`);
    return path;
  });
}
