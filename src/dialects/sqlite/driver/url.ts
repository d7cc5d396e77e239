import { accessSync, constants, existsSync, realpathSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { resolve } from "node:path";
import { unescape as percentDecoded } from "node:querystring";
import { messageOf, StartupError } from "../../../core/errors.js";
import { DatabaseError } from "../../contract.js";
import { fileReplaced } from "./errors.js";

/** The path as it is written, or percent-decoded when only that names a file. */
function existingPath(path: string): string {
  const decoded = percentDecoded(path);
  return !existsSync(path) && existsSync(decoded) ? decoded : path;
}

/**
 * Resolves the file that `sqlite:FILE` names. It does not open the file, because closing a descriptor would drop
 * the POSIX locks that SQLite holds on it.
 */
export function findFile(url: string): string {
  const given = url.replace(/^sqlite:(\/\/)?/i, "");
  if (given === "" || given === ":memory:")
    throw new StartupError("A SQLite URL must name a database file that exists, as in sqlite:./shop.db.");
  // A shell does not expand the ~ after "sqlite:".
  const path = existingPath(resolve(given.replace(/^~(?=\/|$)/, homedir)));
  try {
    if (!statSync(path).isFile())
      throw new StartupError(`${path} is not a file, so it is no SQLite database.`);
    accessSync(path, constants.R_OK);
    return realpathSync(path);
  } catch (error) {
    if (error instanceof StartupError) throw error;
    const { code } = error as NodeJS.ErrnoException;
    if (code !== "ENOENT")
      throw new StartupError(`Cannot open the SQLite database ${path}: ${messageOf(error)}.`);
    // What follows a "?" may be an encryption key, so it is not repeated.
    const [name, options] = path.split("?");
    const advice =
      options === undefined ? "Rowgate does not create one." : "A SQLite URL takes no parameters.";
    throw new StartupError(
      `There is no SQLite database at ${name}${options === undefined ? "" : "?…"}. ${advice}`,
    );
  }
}

export const inodeOf = (path: string) => statSync(path, { bigint: true, throwIfNoEntry: false })?.ino;

/** A connection to a file that has taken the database's place would disagree with those that are already open. */
export function refuseIfReplaced(path: string, inode: bigint): void {
  if (inodeOf(path) !== inode) throw new DatabaseError("UNAVAILABLE", fileReplaced);
}
