import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { host } from "../settings.mjs";
import { onCleanUp } from "./cleanup.mjs";

const keptOutputCharacters = 4000;
const startTimeoutMs = 150_000;
const stopTimeoutMs = 20_000;

/**
 * Starts a process that ends with the benchmark at the latest. Its last output is kept for errors. With
 * `logFile`, standard error goes there, so that the benchmark spends no CPU on reading a line for each request.
 */
export function startChild(name, command, args, { stopSignal = "SIGTERM", logFile, ...spawnOptions } = {}) {
  const stderr = logFile ? openSync(logFile, "a") : "pipe";
  const child = spawn(command, args, { stdio: ["ignore", "pipe", stderr], ...spawnOptions });
  if (logFile) closeSync(stderr);
  let output = "";
  let ended = false;
  const keep = (text) => {
    output = (output + text).slice(-keptOutputCharacters);
  };
  child.stdout.on("data", keep);
  child.stderr?.on("data", keep);
  child.on("error", (error) => keep(error.message));
  const exitCode = new Promise((resolve) => {
    child.on("close", (code) => {
      ended = true;
      resolve(code);
    });
  });

  function failure(what) {
    const last = output + (logFile ? readFileSync(logFile).subarray(-keptOutputCharacters) : "");
    return new Error(`${name} ${what}${last && `\nIts last output:\n${last}`}`);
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
