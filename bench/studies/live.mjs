// Thousands of live queries over SSE, each with its own variables, while another program writes.
import { request } from "node:http";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { peakMegabytes } from "../load/usage.mjs";
import { answerTimeoutSeconds, sized } from "../settings.mjs";

const subscriberCount = sized(5000, 50);
const openedAtOnce = 250;
/** Rowgate's default. */
const pollMs = 1000;

const noteOf = (owner, place, revision) => ({ id: owner + place * subscriberCount, revision });

const kinds = {
  "by key": {
    query: "subscription ($owner: Int!) { note(id: $owner) { id revision } }",
    expected: (owner, revision) => ({ note: noteOf(owner, 0, revision) }),
  },
  "filtered list": {
    query:
      "subscription ($owner: Int!) { notes(where: { owner: { eq: $owner } }, limit: 10) { id revision } }",
    expected: (owner, revision) => ({ notes: [0, 1, 2].map((place) => noteOf(owner, place, revision)) }),
  },
};

/** Keeps the latest result and when it came, or what went wrong. */
function subscribe(server, query, owner) {
  const headers = { "content-type": "application/json", accept: "text/event-stream" };
  const outgoing = request(`${server.origin}/graphql`, { method: "POST", headers, agent: false });
  const subscriber = { owner, close: () => outgoing.destroy() };
  const fail = (problem) => {
    subscriber.problem ??= problem;
  };
  outgoing.on("error", (error) => fail(error.message));
  outgoing.on("response", (response) => {
    let unread = "";
    response.setEncoding("utf8").on("data", (text) => {
      const events = (unread + text).split("\n\n");
      unread = events.pop();
      for (const event of events) {
        const result = /^data: ?(.+)$/m.exec(event)?.[1];
        if (result) Object.assign(subscriber, { result, receivedAt: performance.now() });
      }
    });
    response.on("close", () =>
      fail(`its stream ended: HTTP ${response.statusCode} ${subscriber.result ?? unread}`),
    );
  });
  outgoing.end(JSON.stringify({ query, variables: { owner } }));
  return subscriber;
}

/** Waits until every subscriber holds just the right result. */
async function allSee(subscribers, kind, revision) {
  const deadline = performance.now() + answerTimeoutSeconds * 1000;
  for (const subscriber of subscribers) {
    const expected = JSON.stringify({ data: kind.expected(subscriber.owner, revision) });
    while (subscriber.problem || subscriber.result !== expected) {
      if (subscriber.problem || performance.now() > deadline)
        throw new Error(
          `A subscriber expected ${expected}, and ${subscriber.problem ?? `has ${subscriber.result}`}`,
        );
      await sleep(5);
    }
  }
}

/** The most statements that PostgreSQL's own log shows in one poll, with nothing written meanwhile. */
async function statementsPerPoll(database, polls) {
  const loggedAt = [];
  const lines = createInterface({ input: database.log });
  lines.on("line", (line) => /LOG: +(statement|execute)/.test(line) && loggedAt.push(performance.now()));
  await sleep((polls + 0.5) * pollMs);
  lines.close();
  // Closing pauses the stream, and PostgreSQL would block on a full pipe.
  database.log.resume();
  if (loggedAt.length === 0) throw new Error("PostgreSQL logged no statement of a poll.");
  // A little under the interval, so that the start of the next poll is not counted.
  const within = (start) => loggedAt.filter((at) => at >= start && at < start + pollMs * 0.9).length;
  return Math.max(...loggedAt.map(within));
}

async function measureKind(stage, database, name, kind) {
  await database.script("update note set revision = 0");
  const server = await stage.ownServer("rowgate", database, { name });
  const subscribers = [];
  try {
    while (subscribers.length < subscriberCount) {
      const length = Math.min(openedAtOnce, subscriberCount - subscribers.length);
      const opened = Array.from({ length }, (_, at) =>
        subscribe(server, kind.query, subscribers.length + at + 1),
      );
      subscribers.push(...opened);
      await allSee(opened, kind, 0);
    }
    const statements = await statementsPerPoll(database, Math.min(2, stage.options.rounds));
    let delayMs = 0;
    // Each later write follows a delivery at once, and so has just missed a poll.
    for (let revision = 1; revision <= stage.options.rounds; revision++) {
      await database.sql`update note set revision = ${revision}`;
      const committedAt = performance.now();
      await allSee(subscribers, kind, revision);
      delayMs = Math.max(delayMs, ...subscribers.map(({ receivedAt }) => receivedAt - committedAt));
    }
    return { statements, delayMs, peakMb: peakMegabytes(server.pid) };
  } finally {
    for (const subscriber of subscribers) subscriber.close();
    await server.stop();
  }
}

export const live = {
  name: "live",
  async measure(stage, record) {
    const database = await stage.ownDatabase("live");
    // The settings reach only sessions that begin later, which are Rowgate's.
    await database.script(`
      create table note (id int primary key, owner int not null, revision int not null);
      insert into note select n, (n - 1) % ${subscriberCount} + 1, 0 from generate_series(1, ${subscriberCount * 3}) as n;
      create index on note (owner);
      analyze note;
      alter database live set log_statement = 'all';
      alter database live set log_parameter_max_length = 0`);
    for (const [name, kind] of Object.entries(kinds)) {
      const { statements, delayMs, peakMb } = await measureKind(stage, database, name, kind);
      const label = `${subscriberCount.toLocaleString("en-US")} subscribers, ${name}`;
      record.check({ figure: `${label}: statements a poll`, value: statements, unit: "", atMost: 10 });
      record.check({ figure: `${label}: peak memory`, value: peakMb, unit: "MB", below: 500 });
      record.check({
        figure: `${label}: longest wait for an outside write`,
        value: delayMs,
        unit: "ms",
        atMost: 2000,
      });
    }
  },
};
