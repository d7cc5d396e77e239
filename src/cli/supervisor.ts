import cluster, { type Worker } from "node:cluster";
import { type ResolvedConfig, withDatabaseName } from "../config/databases.js";
import { StartupError } from "../core/errors.js";
import type { Log } from "../core/log.js";
import { withTimeout } from "../core/timeout.js";
import { openLog } from "../observe/logs.js";
import { listen, type ServerOptions } from "../server/http/listen.js";
import type { Flags } from "./flags.js";
import { closeLostHandoffs } from "./handoff.js";
import type { RunningServer } from "./run-server.js";
import {
  type Assignment,
  fingerprintOf,
  type ToSupervisor,
  type ToWorker,
  workerVariable,
} from "./worker-messages.js";

/** A worker that exits sooner than this after starting is replaced after a pause, which doubles each time. */
const stableAfterMs = 10_000;
const maxPauseMs = 5000;
const measureWithinMs = 3000;
/** How long a worker may take to close its database, after its server has drained. */
const closeWithinMs = 20_000;

/** Send errors are ignored. They mean that the worker has just died, which its "close" handler deals with. */
const sendMessage = (worker: Worker, message: ToWorker) => worker.send(message, () => {});

/** Starts the workers, and resolves when all of them serve. */
export async function supervise(
  layout: ResolvedConfig,
  address: ServerOptions,
  { config }: Flags,
): Promise<RunningServer> {
  if (!cluster.isPrimary)
    throw new StartupError("This process is a worker of a process manager already, so leave out --workers.");
  for (const [name, { settings }] of layout.databases) {
    if (!/^pglite:/i.test(settings.database.url ?? "pglite:")) continue;
    const problem = "An embedded database lives in one process, so it cannot have several workers.";
    throw withDatabaseName(name, new StartupError(problem));
  }
  // Listening once finds a port in use before any worker starts. It also turns port 0 into a fixed port,
  // which replacement workers reuse.
  const trial = await listen((_, response) => response.destroy(), { ...address, drainDelayMs: 0 });
  await trial.close();

  const { drainDelayMs, drainTimeoutMs } = layout.process.server;
  const supervisor = new Supervisor(
    { port: trial.port, fingerprint: fingerprintOf(layout), config },
    drainDelayMs + drainTimeoutMs + closeWithinMs,
    await openLog(layout.process),
  );
  const numbers = Array.from({ length: layout.process.workers }, (_, index) => index + 1);
  try {
    const [report = []] = await Promise.all(numbers.map((number) => supervisor.start(number)));
    return { report, reload: () => supervisor.reload(), stop: () => supervisor.stop() };
  } catch (error) {
    await supervisor.stop();
    throw error;
  }
}

class Supervisor {
  readonly #workers = new Set<Worker>();
  readonly #serving = new Set<Worker>();
  readonly #measuring = new Map<number, (snapshot: unknown) => void>();
  #lastId = 0;
  #stopping = false;

  constructor(
    private readonly shared: Omit<Assignment, "number">,
    private readonly stopWithinMs: number,
    private readonly log: Log,
  ) {}

  /**
   * Forks a worker, and resolves with its start-up report or rejects with why it could not start. A worker
   * that has started is replaced whenever it exits.
   */
  start(number: number, failures = 0): Promise<readonly string[]> {
    const assignment: Assignment = { ...this.shared, number };
    const worker = cluster.fork({ [workerVariable]: JSON.stringify(assignment) });
    const startedAt = performance.now();
    this.#workers.add(worker);
    closeLostHandoffs(worker);

    return new Promise((resolve, reject) => {
      let problem: string | undefined;
      worker.on("message", (message: ToSupervisor) => {
        if (message.type === "failed") problem = message.problem;
        if (message.type === "gather") void this.#gather(worker, message.id);
        if (message.type === "snapshot") this.#measuring.get(message.id)?.(message.snapshot);
        if (message.type !== "ready") return;
        this.#serving.add(worker);
        resolve(message.report);
      });
      // The process could not be spawned or reached. "close" follows, and reports this message.
      worker.on("error", (error) => {
        problem ??= error.message;
      });
      // Unlike "exit", "close" comes after the worker's last message.
      worker.process.once("close", (code, signal) => {
        this.#workers.delete(worker);
        const ending = `Worker ${number} ended ${signal ? `on ${signal}` : `with code ${code}`}`;
        if (!this.#serving.delete(worker))
          return reject(new StartupError(problem ?? `${ending} while it started.`));
        const stable = performance.now() - startedAt > stableAfterMs;
        this.#replace(number, stable ? 0 : failures + 1, `${ending}, and is being replaced.`);
      });
    });
  }

  #replace(number: number, failures: number, logLine: string, previousLogLine?: string): void {
    if (this.#stopping) return;
    if (logLine !== previousLogLine) this.log({ type: "error", message: logLine });
    const pauseMs = failures === 0 ? 0 : Math.min(50 * 2 ** failures, maxPauseMs);
    setTimeout(() => {
      if (this.#stopping) return;
      this.start(number, failures).then(
        () => this.log({ type: "notice", message: `Worker ${number} is serving again.` }),
        ({ message }) =>
          this.#replace(
            number,
            failures + 1,
            `Worker ${number} cannot start, and will keep trying. ${message}`,
            logLine,
          ),
      );
    }, pauseMs);
  }

  /**
   * Collects every worker's metrics for `asker`. A worker that is stuck or dies is left out, so that the
   * others are still reported.
   */
  async #gather(asker: Worker, id: number): Promise<void> {
    const snapshots = await Promise.all([...this.#serving].map((worker) => this.#measure(worker)));
    sendMessage(asker, { type: "gathered", id, snapshots: snapshots.filter(Boolean) });
  }

  async #measure(worker: Worker): Promise<unknown> {
    const id = ++this.#lastId;
    const answer = new Promise((resolve) => this.#measuring.set(id, resolve));
    sendMessage(worker, { type: "measure", id });
    const snapshot = await withTimeout(measureWithinMs, answer, () => undefined);
    this.#measuring.delete(id);
    return snapshot;
  }

  reload(): void {
    for (const worker of this.#workers) sendMessage(worker, { type: "reload" });
  }

  async stop(): Promise<void> {
    this.#stopping = true;
    const ended = [...this.#workers].map((worker) => {
      // A worker that is still starting does not listen for messages yet, so it gets a signal.
      if (this.#serving.has(worker)) sendMessage(worker, { type: "stop" });
      else worker.process.kill("SIGTERM");
      return new Promise((resolve) => worker.process.once("close", resolve));
    });
    const deadline = setTimeout(() => {
      this.log({
        type: "error",
        message: `Killing the workers that have not stopped after ${this.stopWithinMs / 1000} seconds.`,
      });
      for (const worker of this.#workers) worker.process.kill("SIGKILL");
    }, this.stopWithinMs);
    await Promise.all(ended);
    clearTimeout(deadline);
  }
}
