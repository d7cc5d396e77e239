// What looking for doubts costs: its share of the time until the first answer, and its growth with a table's rows.
import { deepStrictEqual } from "node:assert";
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { ask } from "../ask.mjs";
import { sized } from "../settings.mjs";
import { medianFigures } from "../statistics.mjs";

const tableCount = sized(1000, 30);
const rowCounts = [sized(10_000, 2000), sized(1_000_000, 20_000)];
const timer = fileURLToPath(new URL("../servers/time-doubts.mjs", import.meta.url));

/** Two tables that give every kind of check something to read, and one doubt to find. */
const createAccounts = (database, rows) =>
  database.script(`
    create table team (id serial primary key, name text);
    create table member (id serial primary key, team_id int not null, name text, code text,
      version int default 1, deleted_at timestamptz);
    insert into team (name) select 'Team ' || n from generate_series(1, ${rows}) n;
    insert into member (team_id, name, code) select n, 'Member ' || n, '$2a$10$' || md5(n::text) from generate_series(1, ${rows}) n;
    alter table member add foreign key (team_id) references team;
    analyze`);

export const doubts = {
  name: "doubts",
  async measure(stage, record) {
    async function time(label, database, expected, alongside = async () => ({})) {
      const rounds = [];
      while (rounds.length < stage.options.rounds) {
        const { found, ...times } = JSON.parse(execFileSync(stage.node.path, [timer, database.url]));
        deepStrictEqual(found, expected);
        rounds.push({ ...times, ...(await alongside()) });
      }
      const median = medianFigures(rounds);
      record.row({
        "Doubts on": label,
        "Before serving ms": [median.structureMs, 1],
        "In the background ms": [median.valuesMs, 1],
      });
      return median;
    }

    const parts = await stage.partsDatabase(tableCount);
    const tables = `${tableCount.toLocaleString("en-US")} tables`;
    const { structureMs, answeredMs } = await time(tables, parts, [], async () => {
      const server = await stage.ownServer("rowgate", parts);
      await ask(server, "{ part1(id: 1) { name } }", {});
      const answeredMs = performance.now() - server.startedAt;
      await server.stop();
      return { answeredMs };
    });
    record.check({
      figure: `Time until the first answer on ${tables}, over the same less doubts`,
      value: answeredMs / (answeredMs - structureMs),
      atMost: 1.1,
    });

    const times = [];
    for (const rows of rowCounts) {
      const database = await stage.ownDatabase(`doubts_${rows}`);
      await createAccounts(database, rows);
      times.push(
        await time(`2 tables of ${rows.toLocaleString("en-US")} rows`, database, ["secret member.code"]),
      );
    }
    record.check({
      figure: `The look at stored values with ${rowCounts[1] / rowCounts[0]} times the rows`,
      value: times[1].valuesMs / times[0].valuesMs,
      atMost: 1.5,
    });
  },
};
