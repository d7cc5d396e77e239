import { describe, expect, test } from "vitest";
import { answerOf } from "../operations/watching.js";
import { serveShared } from "../support/api.js";
import { noServer } from "../support/database.js";
import {
  allReturnToZero,
  essay,
  essays,
  httpClient,
  httpRequest,
  shrinkClientMemory,
  webSocketClient,
} from "./raw-clients.js";

/** Returns a function that gives integers below its argument, the same ones for the same seed. */
function seeded(seed) {
  let state = seed;
  return (below) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}

const write = (revision) =>
  `mutation { updateEssay(id: 1, input: { revision: ${revision} }) { revision body } }`;

describe.skipIf(noServer)("clients that connect, pipeline, stall and vanish at random", () => {
  const base = serveShared(essays);

  test.each([
    ["the fast path", 1, {}],
    ["Yoga", 2, { server: { fastPath: false } }],
    ["plugins", 3, { plugins: [{}] }],
  ])("leave nothing behind on %s", async (_, seed, config) => {
    shrinkClientMemory(30_000_000);
    const api = await base.another({ ...config, metrics: true, limits: { stalledClientMs: 1500 } });
    const { url } = await api.gateway.listen(0);
    const random = seeded(seed);
    const pick = (list) => list[random(list.length)];
    const operation = () =>
      pick([
        () => essay(pick([0, 1, 9, 50])),
        () => `subscription ${essay(pick([0, 1, 50]))}`,
        () => write(random(1000)),
        () => `{ nothing } # ${"x".repeat(pick([1, 100_000]))}`,
      ])();
    const actions = {
      send: ({ send }) => send(operation()),
      pipeline({ send }) {
        for (let left = 2 + random(6); left > 0; left--) send(operation());
      },
      sendPart: ({ socket }) =>
        socket.write
          ? socket.write(httpRequest(`# ${"x".repeat(200_000)}`).slice(0, random(200_000)))
          : socket.send("x".repeat(random(200_000)), { fin: false }),
      read: ({ socket }) => socket.resume(),
      stall: ({ socket }) => socket.pause(),
      close: ({ socket }) => (socket.end ? socket.end() : socket.close()),
      vanish: ({ vanish }) => vanish(),
    };
    const choices = ["send", "send", "pipeline", ...Object.keys(actions)];

    const clients = [];
    for (let step = 0; step < 120; step++) {
      if (step % 4 === 0) clients.push(await pick([httpClient, webSocketClient])(url));
      actions[pick(choices)](pick(clients.slice(-5)));
      expect(await answerOf(url, "{ __typename }")).toEqual({ data: { __typename: "Query" } });
    }
    for (const { vanish } of clients) vanish();

    await allReturnToZero(url);
    expect((await answerOf(url, essay(50))).data.essay.a49).toHaveLength(100_000);
  });
});
