import type { Worker } from "node:cluster";

interface Internal {
  act?: string;
  seq?: number;
  ack?: number;
}

/**
 * Closes the client connections that were being handed to a worker when it died. The primary process keeps such a
 * connection open until the worker acknowledges it, so otherwise the client would wait for ever. Node has no public
 * event for a handoff, so this reads the cluster module's internal messages. If their form changes, it does nothing.
 */
export function closeLostHandoffs({ process: child }: Worker): void {
  const unacknowledged = new Map<number | undefined, { close?(): void }>();
  const send = child.send.bind(child) as (...args: unknown[]) => boolean;
  child.send = (message: unknown, ...rest: unknown[]) => {
    const { act, seq } = message as Internal;
    if (act === "newconn" && rest[0]) unacknowledged.set(seq, rest[0]);
    return send(message, ...rest);
  };
  child.on("internalMessage", ({ ack }: Internal) => unacknowledged.delete(ack));
  child.once("close", () => {
    for (const connection of unacknowledged.values()) connection.close?.();
  });
}
