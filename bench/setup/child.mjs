import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { host } from "../settings.mjs";
import { onCleanUp } from "./cleanup.mjs";

const keptOutputCharacters = 4000;
const startTimeoutMs = 150_000;
const stopTimeoutMs = 20_000;

/** Starts a process that ends with the benchmark at the latest. Its last output is kept for errors. */
export function startChild(name, command, args, { stopSignal = "SIGTERM", ...spawnOptions } = {}) {
  const child = spawn(command, args, { stdio: ["ignore", "pipe", "pipe"], ...spawnOptions });
  let output = "";
  let ended = false;
  const keep = (text) => {
    output = (output + text).slice(-keptOutputCharacters);
  };
  child.stdout.on("data", keep);
  child.stderr.on("data", keep);
  child.on("error", (error) => keep(error.message));
  const exitCode = new Promise((resolve) => {
    child.on("close", (code) => {
      ended = true;
      resolve(code);
    });
  });

  function failure(what) {
    return new Error(`${name} ${what}${output && `\nIts last output:\n${output}`}`);
  }

  async function waitUntil(isReady) {
    const startedAt = Date.now();
    while (!(await isReady().catch(() => false))) {
      if (ended) throw failure("stopped before it was ready.");
      if (Date.now() - startedAt > startTimeoutMs)
        throw failure(`was not ready after ${startTimeoutMs / 1000} s.`);
      // Start-up is timed by this, so the wait is short at first, and then a hundredth of the time so far.
      await sleep(5 + (Date.now() - startedAt) / 100);
    }
  }

  async function stop() {
    if (ended) return;
    child.kill(stopSignal);
    const timer = setTimeout(() => child.kill("SIGKILL"), stopTimeoutMs);
    await exitCode;
    clearTimeout(timer);
  }

  onCleanUp(stop);
  return { process: child, exitCode, failure, waitUntil, stop, isRunning: () => !ended };
}

export async function freePort() {
  const server = createServer().listen(0, host);
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}
