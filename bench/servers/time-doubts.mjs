// Times the two steps in which start-up looks for doubts, in a new process so that the code is as cold as it is there.
import { DataSource } from "../../dist/app/data-source.js";

const dataSource = await DataSource.open({ database: { url: process.argv[2] } });
const catalog = await dataSource.readCatalog();
const evidence = {
  model: (await dataSource.buildApi(catalog)).engine.model,
  catalog,
  settings: dataSource.settings,
};

const startedAt = performance.now();
const { structureDoubts, valueDoubts } = await import("../../dist/advice/doubts/find.js");
const { rowsPerEnd } = await import("../../dist/advice/doubts/reporter.js");
const { RowSampler } = await import("../../dist/advice/row-sampler.js");
const known = structureDoubts(evidence);
const servingAt = performance.now();
const later = await valueDoubts(evidence, new RowSampler(dataSource.database, rowsPerEnd), known);
const valuesMs = performance.now() - servingAt;
await dataSource.database.close();

const found = [...known, ...later].map(({ kind, table, column }) => `${kind} ${table}.${column}`);
console.log(JSON.stringify({ structureMs: servingAt - startedAt, valuesMs, found }));
