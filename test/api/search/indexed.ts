import { diagnose } from "../../../src/advice/doctor.js";
import { DataSource } from "../../../src/app/data-source.js";
import { native } from "../../support/database.js";

/** What `doctor` says about full-text indexes. */
export async function missingIndexes(database, config) {
  const source = await DataSource.open({ ...config, database: { url: database.url }, log() {} });
  try {
    const catalog = await source.readCatalog();
    const { engine } = await source.buildApi(catalog, { toExamine: true });
    return diagnose(engine.model, catalog, source.database.dialect).filter(({ message }) =>
      message.includes("full-text"),
    );
  } finally {
    await source.database.close();
  }
}

/** A script for `serve` that also runs the SQL that `doctor` prints. PGlite has no URL, and needs no index. */
export const withIndexes = (script, config) => async (database) => {
  for (const part of [script].flat()) await database.script(part);
  if (!database.url) return;
  for (const { fix } of await missingIndexes(database, config)) await database.script(native(fix));
};

export const idsIn = (rows) => rows.map(({ id }) => id);

export const byRank = (query) => `orderBy: [{ _rank: { args: { query: ${query} }, direction: DESC } }]`;
