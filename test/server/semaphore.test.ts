import { setImmediate } from "node:timers/promises";
import { expect, test } from "vitest";
import { Semaphore } from "../../src/core/semaphore.js";

test("tasks start in their order of arrival, and one that fails frees its permit", async () => {
  const semaphore = new Semaphore(1);
  const events = [];
  const task = (name) =>
    semaphore.run(async () => {
      events.push(`start ${name}`);
      await setImmediate();
      events.push(`end ${name}`);
      if (name === "a") throw new Error("failed");
    });
  const outcomes = await Promise.allSettled(["a", "b", "c"].map(task));
  expect(outcomes.map(({ status }) => status)).toEqual(["rejected", "fulfilled", "fulfilled"]);
  expect(events).toEqual(["start a", "end a", "start b", "end b", "start c", "end c"]);
});

test("a waiter that does not fit lets a lighter one pass", async () => {
  const semaphore = new Semaphore(10);
  const started = [];
  expect([semaphore.acquire(7), semaphore.acquire(3)]).toEqual([undefined, undefined]);
  const [heavy, light] = [8, 2].map((weight) => semaphore.acquire(weight).then(() => started.push(weight)));
  semaphore.release(3);
  await light;
  expect(started).toEqual([2]);
  semaphore.release(7);
  await heavy;
  expect(started).toEqual([2, 8]);
});

test("a waiter that timed out is given no permit", async () => {
  const semaphore = new Semaphore(1);
  semaphore.acquire();
  await expect(semaphore.acquire(1, { ms: 1, error: () => new Error("late") })).rejects.toThrow("late");
  semaphore.release();
  expect(semaphore.acquire()).toBeUndefined();
});

test("a raised capacity starts more waiters at the next release", async () => {
  let capacity = 1;
  const semaphore = new Semaphore(() => capacity);
  const waiters = [semaphore.acquire(), semaphore.acquire(), semaphore.acquire()];
  capacity = 2;
  semaphore.release();
  await Promise.all(waiters);
  expect(semaphore.acquire()).toBeInstanceOf(Promise);
});
