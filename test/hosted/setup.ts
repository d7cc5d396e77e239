import { onTestFinished } from "vitest";
import { createGateway } from "../../src/index.js";
import { startProxy } from "../support/proxy.js";

/** A gateway that ends with the test, and the lines of its log. */
export async function open(url, config = {}) {
  const lines = [];
  const log = ({ message }) => message && lines.push(message);
  const gateway = await createGateway({ ...config, database: { url, ...config.database }, log });
  onTestFinished(() => gateway.close());
  return { lines, send: async (query, variables) => ({ ...(await gateway.execute(query, variables)) }) };
}

export const codeOf = ({ errors }) => errors?.[0].extensions.code;

/** What Neon's proxy and Supavisor pass on from a client's start-up message. */
export const neon = ["user", "database", "application_name", "replication", "options"];
export const supavisor = ["user", "database"];

const protocolVersion = 196608;

/** A proxy that drops the start-up parameters which `forwarded()` does not list. It passes no TLS. */
export const startFilter = (url, forwarded) =>
  startProxy(url, {
    rewrite() {
      let started = false;
      return (chunk) => {
        if (started || chunk.readInt32BE(4) !== protocolVersion) return chunk;
        started = true;
        const pairs = [...chunk.toString("utf8", 8).matchAll(/([^\0]+)\0[^\0]*\0/g)];
        const kept = pairs.filter(([, name]) => forwarded()?.includes(name) ?? true).map(([pair]) => pair);
        const message = Buffer.concat([chunk.subarray(0, 8), Buffer.from(`${kept.join("")}\0`)]);
        message.writeInt32BE(message.length);
        return message;
      };
    },
  });
