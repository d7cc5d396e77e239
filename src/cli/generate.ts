import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, StartupError } from "../core/errors.js";
import { generateFiles } from "../generate/files.js";
import { staleFiles, writeFiles } from "../generate/output.js";
import type { Project } from "../project.js";
import type { Flags } from "./settings.js";
import { loadApi, readSdl, withProject } from "./sources.js";

const pollMs = 1000;

export async function generate(flags: Flags): Promise<void> {
  const { out = "", js = false, sdl } = flags;
  if (sdl && (flags.db || flags.schema || flags.watch))
    throw new StartupError("--sdl reads no database, so it cannot go with --db, --schema or --watch.");
  if (flags.watch) return withProject(flags, (project) => watch(project, out, js));

  const api = sdl ? undefined : (await loadApi(flags)).api;
  const files = generateFiles(api?.schema ?? readSdl(sdl ?? ""), api?.engine.model, js);
  if (!flags.check) return report(out, writeFiles(out, files));
  const stale = staleFiles(out, files).map(({ path }) => path);
  if (stale.length > 0)
    throw new StartupError(`Out of date: ${stale.join(", ")}. Run this command without --check.`);
  report(out, []);
}

function report(out: string, changed: readonly string[]): void {
  console.log(changed.length > 0 ? `Updated ${changed.join(", ")}.` : `${out} is up to date.`);
}

/** Reads the catalog every second, which needs no trigger in the database, and generates when it differs. */
async function watch(project: Project, out: string, javascript: boolean): Promise<void> {
  const stopping = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stopping.abort());
  let seen: string | undefined;
  let complaint: string | undefined;
  while (!stopping.signal.aborted) {
    try {
      const catalog = await project.readCatalog();
      const now = JSON.stringify(catalog);
      if (now !== seen) {
        const api = await project.buildApi(catalog);
        const changed = writeFiles(out, generateFiles(api.schema, api.engine.model, javascript));
        if (changed.length > 0 || seen === undefined) report(out, changed);
        if (seen === undefined) console.log(`Watching ${project.database.description}.`);
        seen = now;
      }
      complaint = undefined;
    } catch (error) {
      // A migration passes through states that do not build, and a database may restart. The last good files stay.
      if (seen === undefined) throw error;
      if (complaint !== messageOf(error)) console.error(`rowgate: ${messageOf(error)}`);
      complaint = messageOf(error);
    }
    await sleep(pollMs, undefined, { signal: stopping.signal }).catch(() => {});
  }
}
