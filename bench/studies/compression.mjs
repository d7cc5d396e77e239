// What each content coding, and a 304, saves in bytes and costs in CPU time on the largest workload.
import { deepStrictEqual, equal } from "node:assert";
import { once } from "node:events";
import { Agent, get } from "node:http";
import { buffer } from "node:stream/consumers";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import { cpuMicroseconds } from "../load/usage.mjs";
import { answerTimeoutSeconds } from "../settings.mjs";
import { medianFigures } from "../statistics.mjs";
import { wide } from "../workloads/wide.mjs";

// As many as Rowgate compresses at once, so that no answer waits too long and goes out uncompressed.
const connections = 2;
const decoders = { gzip: gunzipSync, br: brotliDecompressSync };

async function fetchWide(server, agent, headers) {
  const url = `${server.origin}/graphql?${new URLSearchParams({ query: wide.operations.rowgate.query })}`;
  const signal = AbortSignal.timeout(answerTimeoutSeconds * 1000);
  const [response] = await once(get(url, { agent, headers, signal }), "response");
  return { status: response.statusCode, headers: response.headers, body: await buffer(response) };
}

/** Repeats a request, whose every answer must be as long as `expected`. */
async function serverCpuUs(server, ask, expected, seconds) {
  const [before] = cpuMicroseconds([server.pid]);
  const endsAt = performance.now() + seconds * 1000;
  let answers = 0;
  const repeat = async () => {
    do {
      const { status, body } = await ask();
      deepStrictEqual([status, body.length], [expected.status, expected.body.length]);
      answers++;
    } while (performance.now() < endsAt);
  };
  await Promise.all(Array.from({ length: connections }, repeat));
  return (cpuMicroseconds([server.pid])[0] - before) / answers;
}

export const compression = {
  name: "compression",
  async measure(stage, record) {
    stage.requireChinook();
    const server = await stage.server("rowgate", await stage.database());
    const agent = new Agent({ keepAlive: true });
    stage.afterStudy(() => agent.destroy());
    const plain = await fetchWide(server, agent, {});
    equal(JSON.parse(plain.body).data.tracks.length, 1000);

    const variants = Object.entries({
      uncompressed: {},
      gzip: { "accept-encoding": "gzip" },
      br: { "accept-encoding": "br" },
      "304 Not Modified": { "if-none-match": plain.headers.etag },
    }).map(([name, headers]) => ({ name, ask: () => fetchWide(server, agent, headers), turns: [] }));
    for (const variant of variants) {
      variant.answer = await variant.ask();
      if (decoders[variant.name]) deepStrictEqual(decoders[variant.name](variant.answer.body), plain.body);
    }
    equal(variants.at(-1).answer.status, 304);

    // The first round only warms the server up.
    for (let round = 0; round <= stage.options.rounds; round++) {
      for (const { ask, answer, turns } of variants) {
        const cpuUs = await serverCpuUs(server, ask, answer, stage.options.seconds);
        if (round > 0) turns.push({ cpuUs });
      }
    }

    const plainCpuUs = medianFigures(variants[0].turns).cpuUs;
    for (const { name, answer, turns } of variants) {
      const { cpuUs } = medianFigures(turns);
      const { length } = answer.body;
      record.row({ "wide by GET": name, "Body bytes": [length], "Server CPU µs": [cpuUs] });
      if (!decoders[name]) continue;
      record.check({
        figure: `Bytes of wide with ${name} over uncompressed`,
        value: length / plain.body.length,
      });
      record.check({
        figure: `Server CPU of wide with ${name} over uncompressed`,
        value: cpuUs / plainCpuUs,
      });
    }
  },
};
