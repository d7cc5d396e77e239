import { spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { findPrograms } from "../setup/programs.mjs";

const debianFolder = "/usr/lib/postgresql";

/** The paths of `initdb` and `postgres`. */
export function findPostgresBinaries() {
  return findPrograms("PostgreSQL", ["initdb", "postgres"], [pgConfigFolder(), ...debianFolders()]);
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
