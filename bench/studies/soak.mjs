// A million mixed requests to a new server, whose memory should stop growing early.
import { checkAnswers, expectedAnswers } from "../check-answers.mjs";
import { runTurn } from "../measure.mjs";
import { sized } from "../settings.mjs";
import { percentile } from "../statistics.mjs";
import { freshKey, freshShape } from "../workloads/fresh.mjs";
import { key } from "../workloads/key.mjs";
import { nested } from "../workloads/nested.mjs";
import { page } from "../workloads/page.mjs";
import { update } from "../workloads/update.mjs";

const requests = sized(1_000_000, 2000);
const mostSeconds = 300;
const readings = 1000;
/** Memory rises and falls with each collection, so a level is the median of the readings that lead up to it. */
const readingsInLevel = 20;

/** Out of a hundred requests. */
const mix = [
  [key, 90],
  [update, 5],
  [page, 2],
  [nested, 1],
  [freshKey, 1],
  [freshShape, 1],
];

export const soak = {
  name: "soak",
  async measure(stage, record) {
    stage.requireChinook();
    const database = await stage.database();
    const server = await stage.ownServer("rowgate", database);
    for (const [workload] of mix)
      await checkAnswers(workload, server, await expectedAnswers(workload, database));

    const job = { requests, seconds: mostSeconds, memoryEvery: requests / readings };
    const { answered, memoryMb } = await runTurn(stage, server, mix, job);
    const levelAt = (reading) => percentile(memoryMb.slice(reading - readingsInLevel, reading), 50);
    for (const share of [0.1, 0.25, 0.5, 0.75, 1].filter((each) => each * requests <= answered))
      record.row({ "Requests of the soak": [share * requests], "Resident MB": [levelAt(share * readings)] });
    if (answered < requests) throw new Error(`Only ${answered} requests were answered in ${mostSeconds} s.`);

    const [all, tenth] = [requests, requests / 10].map((count) => count.toLocaleString("en-US"));
    const value = levelAt(readings) / levelAt(readings / 10);
    record.check({ figure: `Memory after ${all} requests over that after ${tenth}`, value, atMost: 1.1 });
  },
};
