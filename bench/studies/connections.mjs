// A thousand clients that all connect at once, and then keep asking.
import { compare } from "../measure.mjs";
import { sized } from "../settings.mjs";
import { key } from "../workloads/key.mjs";
import { nested } from "../workloads/nested.mjs";
import { ratio } from "./figures.mjs";

const connections = sized(1000, 50);

export const manyConnections = {
  name: "connections",
  async measure(stage, record) {
    const servers = await stage.servers(["rowgate", "postgraphile"], await stage.database());
    // One long turn: in a short one, a slow server would answer each connection only once.
    const seconds = stage.options.seconds * 4;
    for (const workload of [key, nested]) {
      const medians = await compare(stage, workload, servers, {
        connections,
        seconds,
        rounds: 1,
        countsErrors: true,
      });
      const label = `${workload.name}, ${connections.toLocaleString("en-US")} connections`;
      record.check({ figure: `${label}: errors`, value: medians.rowgate?.errors, unit: "", atMost: 0 });
      for (const [figure, words] of Object.entries({ p99Ms: "p99", peakMb: "peak memory" })) {
        const value = ratio(medians, figure, "postgraphile");
        record.check({ figure: `${label}: ${words} over PostGraphile`, value, below: 1 });
      }
      for (const [name, { requestsPerSecond, p50Ms, p99Ms, errors, peakMb }] of Object.entries(medians)) {
        record.row({
          Workload: label,
          Contender: name,
          "Requests/s": [requestsPerSecond],
          "p50 ms": [p50Ms],
          "p99 ms": [p99Ms],
          Errors: [errors],
          "Peak MB": [peakMb],
        });
      }
    }
  },
};
