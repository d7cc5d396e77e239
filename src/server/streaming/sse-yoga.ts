import type { ExecutionResult } from "graphql";
import type { Plugin } from "graphql-yoga";
import type { Caller } from "../../core/caller.js";
import type { Log } from "../../core/log.js";
import { subscriptionNeedsStream } from "../../graphql/errors.js";
import type { LiveQueries } from "../../live/live-queries.js";
import type { ResultStream } from "../../live/mailbox.js";
import type { SubscriberIdentity } from "../../live/subscriber.js";
import { PluginResults } from "./plugin-results.js";

export type LiveAccess = { queries(): Promise<LiveQueries> } & Omit<SubscriberIdentity, "caller">;

/** The part of a `YogaRequest` that subscriptions use. */
export interface LiveYogaRequest {
  caller?: Caller;
  live?(): LiveAccess;
  /** Set when the request began a subscription. It is sent in the place of Yoga's body. */
  stream?: ResultStream;
}

const acceptsEvents = /(?:^|,)\s*(?:text\/event-stream|text\/\*|\*\/\*)\s*(?:[;,]|$)/i;

/**
 * Lets Yoga start a subscription, so that the config's plugins can refuse or change it, and then hands the
 * stream to the server's own SSE writer. Without plugins, Yoga's request is released and results are never
 * parsed. This plugin must come last.
 */
export function useLiveQueries(
  log: Log,
  hasPlugins: boolean,
): Plugin<object, { yogaRequest: LiveYogaRequest }> {
  const opened = new WeakMap<LiveYogaRequest, PluginResults>();
  return {
    onSubscribe: ({ setSubscribeFn }) =>
      setSubscribeFn(async ({ document, operationName, variableValues, contextValue }) => {
        const { yogaRequest }: { yogaRequest: LiveYogaRequest } = contextValue;
        if (
          !yogaRequest.live ||
          !yogaRequest.caller ||
          !acceptsEvents.test(String(yogaRequest.caller.headers.accept ?? "*/*"))
        )
          throw subscriptionNeedsStream();
        const { queries, credentials, client, account } = yogaRequest.live();
        const stream = (await queries()).subscribe(
          { document, operationName, variables: variableValues ?? {} },
          { caller: yogaRequest.caller, credentials, client, account },
        );
        const results = new PluginResults(stream, account);
        opened.set(yogaRequest, results);
        return results;
      }),
    onResultProcess({ result, serverContext: { yogaRequest }, setResultProcessor }) {
      const results = opened.get(yogaRequest);
      if (!results || !(Symbol.asyncIterator in result)) return;
      yogaRequest.stream = hasPlugins
        ? results.streamOf(result as AsyncIterable<ExecutionResult>, log)
        : results.source;
      setResultProcessor((_, { Response }) => new Response(null), "text/event-stream");
    },
  };
}
