import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const benchFolder = dirname(fileURLToPath(import.meta.url));
export const projectFolder = dirname(benchFolder);
export const profilesFolder = join(benchFolder, "profiles");
export const rowgateCommand = join(projectFolder, "dist", "cli", "main.js");
