import { spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { delimiter, join } from "node:path";

const debianFolder = "/usr/lib/postgresql";

/** The folder that holds PostgreSQL's server programs. */
export function findPostgresBinaries() {
  const candidates = [...(process.env.PATH ?? "").split(delimiter), pgConfigFolder(), ...debianFolders()];
  const found = candidates.find(
    (folder) => folder && ["initdb", "postgres"].every((program) => existsSync(join(folder, program))),
  );
  if (!found) throw new Error("No PostgreSQL server was found. Install one, and put its initdb on PATH.");
  return found;
}

/** Spawn options for the server's account: PostgreSQL refuses to run as root. */
export function serverAccount() {
  if (process.getuid?.() !== 0) return undefined;
  const [uid, gid] = ["-u", "-g"].map((flag) => Number.parseInt(outputOf("id", [flag, "postgres"]), 10));
  if (Number.isNaN(uid)) {
    throw new Error('PostgreSQL cannot run as root, and there is no "postgres" user. Run as another user.');
  }
  return { uid, gid };
}

function pgConfigFolder() {
  return outputOf("pg_config", ["--bindir"]);
}

function debianFolders() {
  const versions = existsSync(debianFolder) ? readdirSync(debianFolder) : [];
  return versions.sort((a, b) => b - a).map((version) => join(debianFolder, version, "bin"));
}

function outputOf(command, args) {
  return spawnSync(command, args, { encoding: "utf8" }).stdout?.trim() ?? "";
}
