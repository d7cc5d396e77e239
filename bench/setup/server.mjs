import { existsSync, mkdirSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { profilesFolder } from "../paths.mjs";
import { host } from "../settings.mjs";
import { freePort, startChild } from "./child.mjs";

/** Starts a contender in production mode, and resolves once it serves. */
export async function startServer(contender, { node, database, profileName, flags = [] }) {
  const port = await freePort();
  const profile = profileName && join(profilesFolder, `${profileName}.cpuprofile`);
  const args = [contender.script, "--db", database.url, "--port", String(port), ...flags];
  const child = startChild(contender.name, node.path, [...profileFlags(profile), ...args], {
    // No config file, .env or variable of the user's may move a contender off its defaults.
    cwd: database.folder,
    env: { NODE_ENV: "production", GRAPHILE_ENV: "production" },
  });

  const origin = `http://${host}:${port}`;
  await child.waitUntil(async () => {
    const response = await fetch(`${origin}/readyz`, { signal: AbortSignal.timeout(2000) });
    await response.arrayBuffer();
    // A contender without this route listens only once it is ready, so its 404 will do.
    return response.status < 500;
  });

  async function stop() {
    await child.stop();
    if (!profile) return;
    // Node writes the profile only when the process exits by itself.
    if (!existsSync(profile)) throw child.failure("wrote no profile: it must exit cleanly on SIGTERM.");
    console.error(`  wrote bench/profiles/${basename(profile)}`);
  }

  return { name: contender.name, origin, port, pid: child.process.pid, failure: child.failure, stop };
}

function profileFlags(profile) {
  if (!profile) return [];
  mkdirSync(profilesFolder, { recursive: true });
  rmSync(profile, { force: true });
  return ["--cpu-prof", `--cpu-prof-dir=${profilesFolder}`, `--cpu-prof-name=${basename(profile)}`];
}
