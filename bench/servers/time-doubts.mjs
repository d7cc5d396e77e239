// Times the two steps in which start-up looks for doubts, in a new process so that the code is as cold as it is there.
import { Project } from "../../dist/project.js";

const project = await Project.open({ database: { url: process.argv[2] } });
const catalog = await project.readCatalog();
const evidence = {
  model: (await project.buildApi(catalog)).engine.model,
  catalog,
  settings: project.settings,
};

const startedAt = performance.now();
const { structureDoubts, valueDoubts } = await import("../../dist/advice/doubts/find.js");
const { rowsPerEnd } = await import("../../dist/advice/doubts/reporter.js");
const { RowSampler } = await import("../../dist/advice/row-sampler.js");
const known = structureDoubts(evidence);
const servingAt = performance.now();
const later = await valueDoubts(evidence, new RowSampler(project.database, rowsPerEnd), known);
const valuesMs = performance.now() - servingAt;
await project.database.close();

const found = [...known, ...later].map(({ kind, table, column }) => `${kind} ${table}.${column}`);
console.log(JSON.stringify({ structureMs: servingAt - startedAt, valuesMs, found }));
