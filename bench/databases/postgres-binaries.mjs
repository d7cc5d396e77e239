import { spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import { findPrograms, Unavailable } from "../setup/programs.mjs";

const debianFolder = "/usr/lib/postgresql";

const programs = ["initdb", "postgres"];

/** The paths of `initdb` and `postgres`, of a server that has `extension` if one is named. */
export function findPostgresBinaries(extension) {
  const usual = [pgConfigFolder(), ...debianFolders()];
  if (!extension) return findPrograms("PostgreSQL", programs, usual);
  const { PATH = "", ROWGATE_POSTGRES_BIN } = process.env;
  const folder = [...PATH.split(delimiter), ...usual, ROWGATE_POSTGRES_BIN].find(
    (each) => each && existsSync(join(each, "initdb")) && hasExtension(each, extension),
  );
  if (folder) return programs.map((program) => join(folder, program));
  throw new Unavailable(
    `Set ROWGATE_POSTGRES_BIN to the programs of a PostgreSQL with the ${extension} extension.`,
  );
}

function hasExtension(folder, name) {
  const shared = outputOf(join(folder, "pg_config"), ["--sharedir"]);
  return existsSync(join(shared, "extension", `${name}.control`));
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
