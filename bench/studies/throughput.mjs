// Streams of requests on PostgreSQL, with every contender on its default settings.
import { compare } from "../measure.mjs";
import { freshKey } from "../workloads/fresh.mjs";
import { workloads } from "../workloads/index.mjs";
import { key as byKey } from "../workloads/key.mjs";
import { checkThroughput, ratio, recordBars, recordFigures, titles } from "./figures.mjs";

const everyone = ["rowgate", "postgraphile", "drizzle-graphql", "bare"];
const cpuUs = ({ nodeCpuUs, databaseCpuUs }) => nodeCpuUs + databaseCpuUs;

/** There is no target over drizzle-graphql where the bare server itself is not 3.5 times as fast. */
const targets = {
  key: { postgraphile: 6, "drizzle-graphql": 3.5, bare: 1.5 },
  page: { postgraphile: 3, "drizzle-graphql": 3.5, bare: null },
  nested: { postgraphile: 3, "drizzle-graphql": null, bare: null },
  wide: { postgraphile: 3, "drizzle-graphql": null, bare: null },
  update: { postgraphile: 2.8, "drizzle-graphql": null, bare: 0.9 },
};

async function measureOn(stage, workload, contenders, load) {
  return compare(stage, workload, await stage.servers(contenders, await stage.database()), load);
}

export const [key, page, nested, wide, update] = workloads.map((workload) => ({
  name: workload.name,
  async measure(stage, record) {
    const medians = await measureOn(stage, workload, everyone);
    checkThroughput(record, medians, targets[workload.name]);
    // Look-ups by key share statements across requests, which the bare server's do not.
    const batched = workload === byKey;
    const figure = `CPU a request over ${titles.bare}`;
    record.check({ figure, value: ratio(medians, cpuUs, "bare"), ...(!batched && { atMost: 1.2 }) });
    recordFigures(record, workload.name, medians);
    recordBars(record, workload.name, medians);
  },
}));

export const single = {
  name: "single",
  async measure(stage, record) {
    const load = { connections: 1, seconds: stage.options.seconds / 2 };
    const medians = await measureOn(stage, byKey, ["rowgate", "postgraphile", "bare"], load);
    for (const [other, atMost] of Object.entries({ postgraphile: 0.5, bare: 1.3 })) {
      const figure = `Median latency of key at 1 connection over ${titles[other]}`;
      record.check({ figure, value: ratio(medians, "p50Ms", other), atMost });
    }
    recordFigures(record, "key, 1 connection", medians);
  },
};

export const fresh = {
  name: "fresh",
  async measure(stage, record) {
    const medians = await measureOn(stage, freshKey, ["rowgate", "postgraphile"]);
    checkThroughput(record, medians, { postgraphile: 2 }, "Throughput of never-seen documents");
    recordFigures(record, "key, new documents", medians);
    recordBars(record, "new documents", medians);
  },
};
