import { checkAnswers } from "./check-answers.mjs";
import { operationFor } from "./contenders.mjs";
import { startGenerator } from "./load/generator.mjs";
import { priming, warmUpSeconds } from "./settings.mjs";
import { startServer } from "./setup/server.mjs";
import { medianFigures } from "./statistics.mjs";

export async function measure(workloads, { node, database, options }) {
  const generator = startGenerator(node);
  // Priming is slow, so workloads share their servers. But a profile should show one workload alone.
  const groups = options.profile ? workloads.map((workload) => [workload]) : [workloads];
  const results = [];
  for (const group of groups) {
    const servers = await Promise.all(
      options.contenders.map((contender) => {
        const profileName = options.profile && contender.name === "rowgate" && group[0].name;
        return startServer(contender, { node, database, profileName });
      }),
    );
    const stage = { servers, primed: new Set(), generator, database, options };
    for (const workload of group) results.push(await measureWorkload(workload, stage));
    await Promise.all(servers.map((server) => server.stop()));
  }
  return results;
}

async function measureWorkload(workload, stage) {
  console.error(`${workload.name}: ${workload.summary}`);
  const servers = stage.servers.filter(({ name }) => operationFor(workload, name));
  await checkAnswers(workload, servers, stage.database.sql);
  for (const server of servers) await warmUp(server, workload, stage);

  const rounds = new Map(servers.map((server) => [server, []]));
  for (let round = 0; round < stage.options.rounds; round++) {
    // Taking turns, from a new starting place each round, spreads the machine's drift over everyone.
    for (const server of rotated(servers, round)) {
      const { figures } = await runTurn(server, workload, stage.options.seconds, stage);
      rounds.get(server).push(figures);
    }
    const rates = [...rounds].map(([{ name }, all]) => `${name} ${all[round].requestsPerSecond.toFixed()}/s`);
    console.error(`  round ${round + 1}: ${rates.join(", ")}`);
  }

  const contenders = [...rounds].map(([{ name }, all]) => ({
    name,
    median: medianFigures(all),
    rounds: all,
  }));
  return { workload: workload.name, summary: workload.summary, contenders };
}

async function warmUp(server, workload, stage) {
  const deadlineMs = performance.now() + priming.seconds * 1000;
  let answered = 0;
  do {
    answered += (await runTurn(server, workload, warmUpSeconds, stage)).answered;
  } while (!stage.primed.has(server) && answered < priming.requests && performance.now() < deadlineMs);
  stage.primed.add(server);
}

async function runTurn(server, workload, seconds, { generator, database }) {
  await workload.reset?.(database.sql);
  try {
    const turn = await generator.run({
      workload: workload.name,
      contender: server.name,
      port: server.port,
      serverPid: server.pid,
      databasePid: database.pid,
      seconds,
    });
    await workload.audit?.(database.sql, turn.answered);
    return turn;
  } catch (error) {
    throw server.failure(`failed ${workload.name} under load: ${error.message}`);
  }
}

function rotated(items, steps) {
  return items.map((_, index) => items[(index + steps) % items.length]);
}
