// From starting the process to its first answer, as the tables and the roles grow.
import { deepStrictEqual } from "node:assert";
import { ask } from "../ask.mjs";
import { peakMegabytes } from "../load/usage.mjs";
import { sized } from "../settings.mjs";
import { medianFigures } from "../statistics.mjs";
import { secret, signToken } from "../tokens.mjs";

const tableCount = sized(1000, 30);
const roleNames = Array.from({ length: 10 }, (_, at) => `role${at}`);
const many = `${tableCount.toLocaleString("en-US")} tables`;
const few = `${tableCount / 10} tables`;

const queries = {
  rowgate: "{ part: part1(id: 1) { name near { name } } }",
  postgraphile: "{ part: part1ByRowId(rowId: 1) { name near: part2ByNearId { name } } }",
};

async function askEach(server, tokens) {
  for (const token of tokens) {
    const data = await ask(server, queries[server.contender], {}, { token });
    deepStrictEqual(data, { part: { name: "Part 1", near: { name: "Part 2" } } });
  }
}

async function startOnce(stage, contender, database, { tokens = [undefined], ...variant }) {
  const server = await stage.ownServer(contender, database, variant);
  await askEach(server, tokens);
  const answeredAt = performance.now();
  const peakMb = peakMegabytes(server.pid);
  await askEach(server, tokens);
  const againMs = performance.now() - answeredAt;
  await server.stop();
  return { readyMs: server.readyMs, answeredMs: answeredAt - server.startedAt, againMs, peakMb };
}

/** No two roles are alike, and each has a condition on every table, which is the most work that ten can be. */
async function withRoles() {
  const grantsOf = (at) => {
    const grant = { read: { where: { id: { lte: at + 1 } } }, update: true };
    return Object.fromEntries(Array.from({ length: tableCount }, (_, n) => [`part${n}`, grant]));
  };
  const roles = Object.fromEntries(roleNames.map((name, at) => [name, grantsOf(at)]));
  const tokens = await Promise.all(roleNames.map((role) => signToken({ role })));
  return { name: "ten roles", config: { auth: { jwt: { secret } }, roles }, tokens };
}

export const startup = {
  name: "startup",
  async measure(stage, record) {
    const small = await stage.partsDatabase(tableCount / 10);
    const large = await stage.partsDatabase(tableCount);

    async function time(label, contender, database, rounds, variant = {}) {
      const all = [];
      while (all.length < rounds) all.push(await startOnce(stage, contender, database, variant));
      const median = medianFigures(all);
      record.row({
        "Start-up on": label,
        Contender: contender,
        "Ready ms": [median.readyMs],
        "First answers ms": [median.answeredMs],
        "The same again ms": [median.againMs],
        "Peak MB": [median.peakMb],
      });
      return median;
    }
    function checkTimes(label, own, other, target) {
      for (const [figure, until] of Object.entries({ readyMs: "ready", answeredMs: "answered" }))
        record.check({
          figure: `${label}: time until ${until}`,
          value: own[figure] / other[figure],
          ...target,
        });
    }

    const { rounds, contenders } = stage.options;
    const onFew = await time(few, "rowgate", small, rounds, { name: few });
    const onMany = await time(many, "rowgate", large, rounds, { name: many });
    checkTimes(`${many} over ${few}`, onMany, onFew, { atMost: 10 });

    // The rest are slow, and so steady enough in one round.
    const roles = await time(`${many}, ten roles`, "rowgate", large, 1, await withRoles());
    checkTimes("Ten roles over none", roles, onMany, { below: 10 });
    if (!contenders.includes("postgraphile")) return;
    // With Node's usual stack, PostGraphile leaves out the tables that lie deep in a chain of foreign keys.
    const variant = { flags: ["--stock"], nodeFlags: ["--stack-size=7000"] };
    const peer = await time(many, "postgraphile", large, 1, variant);
    checkTimes(`PostGraphile over Rowgate, ${many}`, peer, onMany, { atLeast: 5 });
    record.check({
      figure: `Peak memory over PostGraphile, ${many}`,
      value: onMany.peakMb / peer.peakMb,
      atMost: 1,
    });
  },
};
