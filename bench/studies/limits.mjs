// Each request past a limit, on a server with a small heap, while another client keeps asking.
import { setTimeout as sleep } from "node:timers/promises";
import { ask, post } from "../ask.mjs";
import { cpuMicroseconds, forgetPeak, peakMegabytes } from "../load/usage.mjs";
import { key } from "../workloads/key.mjs";
import { essaysView, pastLimits } from "./past-limits.mjs";

const heapMb = 512;
const refusalMs = 2000;

/** Asks for one row after another, and once more after `stop`, which gives what it met. */
function startBystander(server) {
  const next = key.requests(0);
  const met = { longestMs: 0, failures: 0 };
  let stopping = false;
  async function askOnce() {
    const { variables, proof } = next();
    const askedAt = performance.now();
    const data = await ask(server, key.operations.rowgate.query, variables).catch(() => null);
    if (!JSON.stringify(data).includes(proof)) met.failures += 1;
    met.longestMs = Math.max(met.longestMs, performance.now() - askedAt);
  }
  const asking = (async () => {
    while (!stopping) await Promise.all([askOnce(), sleep(10)]);
    await askOnce();
    return met;
  })();
  return () => {
    stopping = true;
    return asking;
  };
}

async function refusalOf(server, body) {
  try {
    const { status, text } = await post(server, body);
    const [error] = JSON.parse(text).errors ?? [];
    return {
      code: error?.extensions?.code ?? `HTTP ${status}`,
      limit: /limits\.(\w+)/.exec(error?.message)?.[1],
    };
  } catch (error) {
    return { code: `No answer: ${error.cause?.code ?? error.message}` };
  }
}

/** Statements that go on for a second after their request was refused. */
async function statementsLeft({ sql }) {
  for (let tries = 0; ; tries++) {
    const { length } = await sql`
      select from pg_stat_activity
      where backend_type = 'client backend' and state = 'active' and pid <> pg_backend_pid()`;
    if (length === 0 || tries === 10) return length;
    await sleep(100);
  }
}

async function attempt(server, body) {
  const { database, pid } = server;
  forgetPeak(pid);
  const [cpuBefore] = cpuMicroseconds([database.pid]);
  const stopBystander = startBystander(server);
  const sentAt = performance.now();
  const refusal = await refusalOf(server, body);
  const ms = performance.now() - sentAt;
  const bystander = await stopBystander();
  const left = await statementsLeft(database);
  const databaseMs = (cpuMicroseconds([database.pid])[0] - cpuBefore) / 1000;
  return { ...refusal, ms, ...bystander, left, databaseMs, peakMb: peakMegabytes(pid) };
}

export const limits = {
  name: "limits",
  async measure(stage, record) {
    stage.requireChinook();
    const database = await stage.database();
    await database.script(essaysView);
    stage.afterStudy(() => database.script("drop view essay"));

    const outcomes = [];
    let server;
    for (const [name, makeBody] of Object.entries(pastLimits)) {
      if (!server?.isRunning()) {
        server = await stage.ownServer("rowgate", database, {
          nodeFlags: [`--max-old-space-size=${heapMb}`],
        });
        await ask(server, key.operations.rowgate.query, { itemId: 1 });
      }
      const outcome = await attempt(server, Buffer.from(makeBody()));
      const refused = outcome.code === "LIMIT_EXCEEDED";
      record.check({
        figure: `${name}: refused in`,
        value: refused ? outcome.ms : Number.NaN,
        unit: "ms",
        atMost: refusalMs,
      });
      record.row({
        Request: name,
        Answer: (refused && outcome.limit) || outcome.code,
        "Other client's longest wait ms": [outcome.longestMs],
        "Peak MB": [outcome.peakMb],
        "Database CPU ms": [outcome.databaseMs],
      });
      outcomes.push(outcome);
    }

    const all = (figure) => outcomes.map((outcome) => outcome[figure]);
    const none = (figure, counts) =>
      record.check({ figure, value: counts.reduce((a, b) => a + b), unit: "", atMost: 0 });
    none("Failed requests of the other client", all("failures"));
    record.check({
      figure: "Its longest wait",
      value: Math.max(...all("longestMs")),
      unit: "ms",
      atMost: refusalMs,
    });
    none("Statements still running a second after a refusal", all("left"));
  },
};
