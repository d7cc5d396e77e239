import { lexicographicSortSchema } from "graphql";
import { reloadedSettings } from "../config/restart.js";
import { validateConfig } from "../config/validate.js";
import { StartupError } from "../core/errors.js";
import { generateFiles } from "../generate/files.js";
import { staleFiles, writeFiles } from "../generate/output.js";
import type { Project } from "../project.js";
import { type Flags, oneConfigFrom } from "./settings.js";
import { loadApi, readSdl, seenBy, withProject } from "./sources.js";
import { configChanges, poll } from "./watch.js";

export async function generate(flags: Flags): Promise<void> {
  const { out = "", js = false, sdl } = flags;
  if (sdl && (flags.db || flags.schema || flags.watch))
    throw new StartupError("--sdl reads no database, so it cannot go with --db, --schema or --watch.");
  if (sdl && (flags.role || flags.database))
    throw new StartupError("--sdl reads no config, so it cannot go with --role or --database.");
  if (flags.watch) {
    const configChanged = configChanges(flags);
    return withProject(flags, (project) => watch(project, flags, configChanged));
  }

  const loaded = sdl ? undefined : await loadApi(flags);
  const api = loaded && seenBy(loaded.api, flags);
  const files = generateFiles(
    api?.sortedSchema() ?? lexicographicSortSchema(readSdl(sdl ?? "")),
    api?.engine.model,
    js,
    loaded?.project.database,
  );
  if (!flags.check) return report(out, writeFiles(out, files));
  const stale = staleFiles(out, files).map(({ path }) => path);
  if (stale.length > 0)
    throw new StartupError(`Out of date: ${stale.join(", ")}. Run this command without --check.`);
  report(out, []);
}

function report(out: string, changed: readonly string[]): void {
  console.log(changed.length > 0 ? `Updated ${changed.join(", ")}.` : `${out} is up to date.`);
}

/** Generates whenever the catalog or the config file differs. After a failure, the last good files stay. */
async function watch(first: Project, flags: Flags, configChanged: () => boolean): Promise<void> {
  const { out = "", js = false } = flags;
  const stopping = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stopping.abort());
  let project = first;
  let seen: { project: Project; catalog: string } | undefined;
  async function look(): Promise<void> {
    if (configChanged()) {
      const wanted = validateConfig(await oneConfigFrom(flags));
      project = project.withSettings(reloadedSettings(project.settings, wanted).settings);
    }
    const catalog = await project.readCatalog();
    const now = { project, catalog: JSON.stringify(catalog) };
    if (now.project === seen?.project && now.catalog === seen.catalog) return;
    const api = seenBy(await project.buildApi(catalog), flags);
    const changed = writeFiles(
      out,
      generateFiles(api.sortedSchema(), api.engine.model, js, project.database),
    );
    if (changed.length > 0 || !seen) report(out, changed);
    seen = now;
  }
  await look();
  console.log(`Watching ${project.database.description}.`);
  await poll(stopping.signal, look, (problem) => console.error(`rowgate: ${problem}`));
}
