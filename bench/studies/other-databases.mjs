// The five workloads on MariaDB and SQLite, which PostGraphile does not serve.
import { checkAnswers, expectedAnswers } from "../check-answers.mjs";
import { compare } from "../measure.mjs";
import { workloads } from "../workloads/index.mjs";
import { checkThroughput, recordFigures } from "./figures.mjs";

const peer = "drizzle-graphql";

const studyOn = (kind) => ({
  name: kind,
  async measure(stage, record) {
    stage.requireChinook();
    const database = await stage.database(kind);
    const servers = await stage.servers(["rowgate", peer, "bare"], database);
    stage.afterStudy(() => Promise.all(servers.map((server) => server.stop())));
    // Thirty pairs of workload and contender would otherwise take a third of the whole run.
    const load = { seconds: stage.options.seconds / 2 };

    for (const workload of workloads) {
      const label = `${workload.name} on ${database.title}`;
      const problem = await peerProblem(stage, workload, servers);
      if (problem) record.note(`${peer} cannot run ${label}: "${problem}"`);
      const able = servers.filter(({ name }) => !(problem && name === peer));
      const medians = await compare(stage, workload, able, load);
      // On `nested` the bare server itself is not twice as fast as the peer.
      const atLeast = workload.name === "nested" ? null : 2;
      checkThroughput(record, medians, { [peer]: atLeast, bare: null }, `Throughput of ${label}`);
      recordFigures(record, label, medians);
    }
  },
});

/** The start of the peer's own error, where it cannot give the workload's answers. */
async function peerProblem(stage, workload, servers) {
  const server = servers.find(({ name }) => name === peer);
  if (!server) return undefined;
  const expected = await expectedAnswers(workload, await stage.database());
  return checkAnswers(workload, server, expected).catch((error) => error.message.split(/[:\n]/)[0]);
}

export const mariadb = studyOn("mariadb");
export const sqlite = studyOn("sqlite");
