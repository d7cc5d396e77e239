import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const projectFile = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** An empty folder that is removed when the test ends. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), "rowgate-demo-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs a script with Node, for no longer than the test. `ended` gives its status and all that it printed. */
export function runNode(script, args, cwd) {
  const { DATABASE_URL: _, ...env } = process.env;
  const child = spawn(process.execPath, [projectFile(script), ...args], { cwd, env });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      output[stream] += text;
    });
  }
  const ended = new Promise((resolve) => child.on("close", (status) => resolve({ status, ...output })));
  const stop = (signal = "SIGTERM") => {
    child.kill(signal);
    return ended;
  };
  onTestFinished(() => stop("SIGKILL"));
  return { child, output, ended, stop };
}

/** The built command, by default in an empty folder so that it finds no config and no .env. */
export const rowgate = (args, cwd = temporaryFolder()) => runNode("dist/cli/main.js", args, cwd);

/** The command once it is serving. */
export async function startServing(args, cwd) {
  const running = rowgate([...args, "--port", "0"], cwd);
  const url = await new Promise((resolve, reject) => {
    running.child.stdout.on("data", () => {
      const [found] = /http:\S+\/graphql/.exec(running.output.stdout) ?? [];
      if (found) resolve(found);
    });
    running.ended.then(({ stderr }) => reject(new Error(`It ended before it served: ${stderr}`)));
  });
  async function data(query) {
    const headers = { "content-type": "application/json" };
    const response = await fetch(url, { method: "POST", headers, body: JSON.stringify({ query }) });
    const { data, errors } = await response.json();
    if (errors) throw new Error(JSON.stringify(errors));
    return data;
  }
  return { ...running, url, data };
}
