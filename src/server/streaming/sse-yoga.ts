import { type ExecutionResult, type FormattedExecutionResult, GraphQLError } from "graphql";
import type { Plugin } from "graphql-yoga";
import type { Caller } from "../../core/caller.js";
import { parseJson, stringifyJson } from "../../core/json.js";
import type { Log } from "../../core/log.js";
import { presentError, subscriptionNeedsStream } from "../../graphql/errors.js";
import type { LiveQueries } from "../../live/live-queries.js";
import type { ResultStream } from "../../live/mailbox.js";
import type { SubscriberIdentity } from "../../live/subscriber.js";

/** The part of a `YogaRequest` that subscriptions use. */
export interface LiveYogaRequest {
  caller?: Caller;
  live?: { queries(): Promise<LiveQueries> } & Omit<SubscriberIdentity, "caller">;
  /** Set when the request began a subscription. It is sent in the place of Yoga's body. */
  stream?: ResultStream;
}

const acceptsEvents = /(?:^|,)\s*(?:text\/event-stream|text\/\*|\*\/\*)\s*(?:[;,]|$)/i;

/** Adapts a result stream to the async iterator of parsed results that Yoga's plugins expect. */
function resultsOf(stream: ResultStream): AsyncIterableIterator<ExecutionResult> {
  return {
    [Symbol.asyncIterator]() {
      return this;
    },
    async next() {
      const delivery = await stream.next();
      if (!delivery) return { done: true, value: undefined };
      const { data, errors } = parseJson(delivery.body) as FormattedExecutionResult;
      const own = errors?.map(
        ({ message, path, extensions }) => new GraphQLError(message, { path, extensions }),
      );
      return { done: false, value: { ...(own && { errors: own }), data } };
    },
    async return() {
      stream.close();
      return { done: true, value: undefined };
    },
  };
}

/** Adapts the iterator back to a result stream, after plugins may have changed its results. */
function streamOf(results: AsyncIterable<ExecutionResult>, source: ResultStream, log: Log): ResultStream {
  const iterator = results[Symbol.asyncIterator]();
  let ended = false;
  let closed = false;
  source.onEnd(() => {
    ended = true;
  });
  function close(): void {
    if (closed) return;
    closed = true;
    source.close();
    Promise.resolve(iterator.return?.()).catch((error) => presentError(error, log));
  }
  return {
    onEnd: (listener) => source.onEnd(listener),
    close,
    async next() {
      try {
        const { done, value } = closed ? { done: true, value: undefined } : await iterator.next();
        if (done) return void close();
        const errors = (value as ExecutionResult).errors?.map((error) => presentError(error, log));
        return { body: stringifyJson({ ...value, errors }), final: ended && !!errors };
      } catch (error) {
        close();
        return { body: stringifyJson({ errors: [presentError(error, log)], data: null }), final: true };
      }
    },
  };
}

/**
 * Lets Yoga start a subscription, so that the config's plugins can refuse or change it, and then hands the
 * stream to the server's own SSE writer. Without plugins, Yoga's request is released and results are never
 * parsed. This plugin must come last.
 */
export function useLiveQueries(
  log: Log,
  hasPlugins: boolean,
): Plugin<object, { yogaRequest: LiveYogaRequest }> {
  const opened = new WeakMap<LiveYogaRequest, ResultStream>();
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
        const { queries, credentials, client } = yogaRequest.live;
        const stream = (await queries()).subscribe(
          { document, operationName, variables: variableValues ?? {} },
          { caller: yogaRequest.caller, credentials, client },
        );
        opened.set(yogaRequest, stream);
        return resultsOf(stream);
      }),
    onResultProcess({ result, serverContext: { yogaRequest }, setResultProcessor }) {
      const source = opened.get(yogaRequest);
      if (!source || !(Symbol.asyncIterator in result)) return;
      yogaRequest.stream = hasPlugins
        ? streamOf(result as AsyncIterable<ExecutionResult>, source, log)
        : source;
      setResultProcessor((_, { Response }) => new Response(null), "text/event-stream");
    },
  };
}
