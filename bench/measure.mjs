import { checkAnswers, expectedAnswers } from "./check-answers.mjs";
import { priming, smoke, warmUpSeconds } from "./settings.mjs";
import { medianFigures } from "./statistics.mjs";

const primedPids = new Set();

/**
 * Checks the servers' answers to a workload, warms them up, and has them take turns under its load. Gives the
 * median figures by server name. `load` overrides the rounds, and what a job of the load generator takes.
 */
export async function compare(stage, workload, servers, load = {}) {
  if (workload.needsChinook) stage.requireChinook();
  const expected = await expectedAnswers(workload, await stage.database());
  for (const server of servers) {
    await checkAnswers(workload, server, expected).catch((error) => {
      throw server.failure(`answered ${workload.name} wrongly: ${error.message.slice(0, 3000)}`);
    });
  }
  const turns = servers.map((server) => [server.name, (job) => runTurn(stage, server, [[workload, 1]], job)]);
  for (const [at, { pid }] of smoke ? [] : servers.entries()) {
    await turns[at][1](primedPids.has(pid) ? { seconds: warmUpSeconds } : priming);
    primedPids.add(pid);
  }
  return takeTurns(turns, { seconds: stage.options.seconds, rounds: stage.options.rounds, ...load });
}

/** The median milliseconds of each fixed request, `{ query, variables, proof }`, sent on one connection. */
export async function timeRequests(stage, server, requests) {
  const turns = Object.entries(requests).map(([name, request]) => [
    name,
    (job) => stage.generator.run(server, { request, connections: 1, ...job }),
  ]);
  // One client's median settles sooner than a throughput does.
  const seconds = stage.options.seconds / 4;
  for (const [, turn] of turns) await turn({ seconds });
  const medians = await takeTurns(turns, { seconds, rounds: stage.options.rounds });
  return Object.fromEntries(Object.entries(medians).map(([name, { p50Ms }]) => [name, p50Ms]));
}

/** One stretch of load. `mix` holds workloads, each with its share of the requests. */
export async function runTurn(stage, server, mix, job) {
  for (const [workload] of mix) await workload.reset?.(server.database);
  const turn = await stage.generator.run(server, {
    mix: mix.map(([{ name }, share]) => [name, share]),
    ...job,
  });
  for (const [workload] of mix) await workload.audit?.(server.database, turn.sent[workload.name]);
  return turn;
}

async function takeTurns(turns, { rounds, ...job }) {
  const measured = new Map(turns.map(([name]) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    // Taking turns, from a new starting place each round, spreads the machine's drift over everyone.
    for (const [name, turn] of rotated(turns, round)) measured.get(name).push((await turn(job)).figures);
  }
  return Object.fromEntries(
    [...measured].map(([name, all]) => {
      const median = medianFigures(all);
      const rates = all.map((figures) => figures.requestsPerSecond);
      const spread = (Math.max(...rates) - Math.min(...rates)) / median.requestsPerSecond;
      return [name, { ...median, spread }];
    }),
  );
}

function rotated(items, steps) {
  return items.map((_, index) => items[(index + steps) % items.length]);
}
