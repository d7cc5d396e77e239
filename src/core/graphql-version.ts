import { version, versionInfo } from "graphql";
import { StartupError } from "./errors.js";

/**
 * `graphql` is a peer dependency, which a package manager can be told to ignore. Pothos imports a function that
 * 16.4 first exports, and 17 changed how values are coerced.
 */
export function checkGraphqlVersion(): void {
  if (versionInfo.major === 16 && versionInfo.minor >= 4) return;
  throw new StartupError(
    `This project has graphql ${version}, and Rowgate needs 16.4 or a later 16. Run "npm install graphql@16", or install Rowgate in a folder of its own.`,
  );
}
