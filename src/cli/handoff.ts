import type { Worker } from "node:cluster";

interface Internal {
  act?: string;
  seq?: number;
  ack?: number;
}

/**
 * Node keeps its own end of a connection open until the worker has acknowledged it. If the worker dies first,
 * nothing closes it, and the client waits for ever. No public event tells of a handoff, so this reads the
 * cluster's own messages. Should their form change, it does nothing.
 */
export function closeLostHandoffs({ process: child }: Worker): void {
  const onTheirWay = new Map<number | undefined, { close?(): void }>();
  const send = child.send.bind(child) as (...args: unknown[]) => boolean;
  child.send = (message: unknown, ...rest: unknown[]) => {
    const { act, seq } = message as Internal;
    if (act === "newconn" && rest[0]) onTheirWay.set(seq, rest[0]);
    return send(message, ...rest);
  };
  child.on("internalMessage", ({ ack }: Internal) => onTheirWay.delete(ack));
  child.once("close", () => {
    for (const connection of onTheirWay.values()) connection.close?.();
  });
}
