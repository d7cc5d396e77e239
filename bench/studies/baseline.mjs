// This checkout beside another build of Rowgate, to see what a change costs or gains.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { compare } from "../measure.mjs";
import { Unavailable } from "../setup/programs.mjs";
import { medianFigures } from "../statistics.mjs";
import { freshKey, manyDocuments } from "../workloads/fresh.mjs";
import { workloads } from "../workloads/index.mjs";
import { key } from "../workloads/key.mjs";
import { ratio, recordFigures } from "./figures.mjs";

const startsPerRound = 2;

async function medianReadyMs(stage, database, variants) {
  const times = variants.map(() => []);
  // The first start of each build fills Node's compile cache, so it is not counted.
  for (let start = 0; start <= stage.options.rounds * startsPerRound; start++) {
    for (const [at, variant] of variants.entries()) {
      const { readyMs, stop } = await stage.ownServer("rowgate", database, variant);
      await stop();
      if (start > 0) times[at].push({ readyMs });
    }
  }
  return times.map((each) => medianFigures(each).readyMs);
}

export function buildsOf(stage) {
  const folder = stage.options.baseline;
  if (!folder) throw new Unavailable("Give --baseline a built checkout to compare with.");
  const script = join(folder, "dist", "cli", "main.js");
  if (!existsSync(script)) throw new Error(`${script} is missing. Run npm ci in that checkout.`);
  return [{ name: "rowgate" }, { name: "baseline", script }];
}

export const baseline = {
  name: "baseline",
  async measure(stage, record) {
    const variants = buildsOf(stage);
    const database = await stage.database();
    const [own, other] = await medianReadyMs(stage, database, variants);
    record.check({ figure: "Time until ready over the baseline", value: own / other });

    const servers = await Promise.all(variants.map((each) => stage.ownServer("rowgate", database, each)));
    for (const workload of [...workloads, freshKey, manyDocuments]) {
      const medians = await compare(stage, workload, servers);
      const value = ratio(medians, "requestsPerSecond", "baseline");
      record.check({ figure: `Throughput of ${workload.name} over the baseline`, value, atLeast: 0.9 });
      recordFigures(record, workload.name, medians);
    }
  },
};

export const sqliteBaseline = {
  name: "baseline-sqlite",
  async measure(stage, record) {
    const database = await stage.database("sqlite");
    const servers = await Promise.all(
      buildsOf(stage).map((each) => stage.ownServer("rowgate", database, each)),
    );
    const medians = await compare(stage, key, servers);
    const value = ratio(medians, "requestsPerSecond", "baseline");
    record.check({ figure: "Throughput of key on SQLite over the baseline", value, atLeast: 0.7 });
    recordFigures(record, "key on SQLite", medians);
  },
};
