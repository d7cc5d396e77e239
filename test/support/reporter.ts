import { appendFileSync } from "node:fs";

/** Says what was left out of a run, and why. With ROWGATE_TEST_TALLY it adds the run's counts to that file. */
export function skipReporter(notes) {
  return {
    onTestRunEnd(modules) {
      const tally = { passed: 0, failed: 0, skipped: 0, failures: [], unexplained: [] };
      const reasons = {};
      for (const test of modules.flatMap((module) => [...module.children.allTests()])) {
        const { state, errors } = test.result();
        const isRun = state === "passed" || state === "failed";
        tally[isRun ? state : "skipped"]++;
        const { name } = test.project;
        const title = `${name}: ${test.module.relativeModuleId} > ${test.fullName}`;
        if (state === "failed") tally.failures.push(`${title}\n  ${errors[0].message.slice(0, 500)}`);
        if (isRun) continue;
        const { missing } = test.meta();
        if (missing)
          reasons[name] = { ...reasons[name], [missing[0]]: (reasons[name]?.[missing[0]] ?? 0) + 1 };
        else tally.unexplained.push(title);
      }
      for (const [name, counts] of Object.entries(reasons)) {
        const listed = Object.entries(counts).map(([capability, count]) => `${capability} (${count})`);
        console.log(`"${name}" skipped the tests that need: ${listed.sort().join(", ")}.`);
      }
      for (const note of notes) console.log(note);
      if (process.env.ROWGATE_TEST_TALLY)
        appendFileSync(process.env.ROWGATE_TEST_TALLY, `${JSON.stringify(tally)}\n`);
    },
  };
}
