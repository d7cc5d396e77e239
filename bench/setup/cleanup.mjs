import { mkdtempSync, rmSync } from "node:fs";
import { constants, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const tasks = [];
let running;
let interrupted = false;

/** Runs `task` when the benchmark ends, however it ends. The last one added runs first. */
export function onCleanUp(task) {
  tasks.push(task);
}

/** A new folder that is gone when the benchmark ends. */
export function temporaryFolder(parent = tmpdir()) {
  const folder = mkdtempSync(join(parent, "rowgate-bench-"));
  onCleanUp(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

export function cleanUp() {
  running ??= runTasks();
  return running;
}

export function cleanUpOnSignals() {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
    process.on(signal, async () => {
      interrupted = true;
      await cleanUp();
      process.exit(128 + constants.signals[signal]);
    });
  }
}

export async function wasInterrupted() {
  // A child's death from Ctrl-C can be seen before this process handles its own signal.
  await sleep(50);
  return interrupted;
}

async function runTasks() {
  while (tasks.length > 0) {
    try {
      await tasks.pop()();
    } catch (error) {
      console.error(`Cleaning up failed: ${error.message}`);
    }
  }
}
