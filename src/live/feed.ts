import { hash } from "node:crypto";
import type { Caller } from "../core/caller.js";
import { certain } from "../core/errors.js";
import { stringifyJson } from "../core/json.js";
import type { Log } from "../core/log.js";
import type { Gather } from "../dialects/multiplex.js";
import { type ErrorLocation, presentError } from "../graphql/errors.js";
import { locationOf, Runner } from "../graphql/execution/runner.js";
import type { LiveOperation } from "./live-operation.js";
import type { Delivery } from "./mailbox.js";

export interface FeedResult extends Delivery {
  /** Stands for the body, which is not kept once it is sent. */
  digest: string;
  /** The code of its error. */
  failure?: string;
}

/** Asking again would not help. */
const permanentCodes = new Set(["BAD_USER_INPUT", "UNAUTHENTICATED", "FORBIDDEN"]);

/** `data` is null even for a nullable field, where null would say that the row is gone. */
export function failedResult(thrown: unknown, log: Log, location?: ErrorLocation): FeedResult {
  const error = presentError(thrown, log, location).toJSON();
  const { http: _, ...extensions } = error.extensions ?? {};
  const body = stringifyJson({ errors: [{ ...error, extensions }], data: null });
  const failure = String(extensions.code);
  // An outage is one piece of news, however its message changes as it goes on.
  return {
    body,
    digest: failure === "UNAVAILABLE" ? failure : body,
    failure,
    final: permanentCodes.has(failure),
  };
}

const bytesPerRead = 4096;
const bytesPerRow = 200;

/** One question that is asked again and again, for all who subscribe to it. */
export class Feed<Subscriber> {
  readonly subscribers = new Set<Subscriber>();
  /** Roughly the memory that a read takes. Until the first, a cautious guess. */
  bytes = 32 * bytesPerRead;
  /** Reads in a row that failed for a reason of their own. */
  failures = 0;
  /** The config's code looked at the caller's headers, so they may have decided the answer. */
  readHeaders = false;
  readonly #caller: Caller;

  constructor(
    readonly live: LiveOperation,
    readonly key: string | symbol,
    readonly keyHasHeaders: boolean,
  ) {
    this.#caller = keyHasHeaders ? live.caller : watchedCaller(live.caller, this);
  }

  /** Never rejects. */
  async read(gather: Gather, log: Log): Promise<FeedResult> {
    const field = certain(this.live.fields[0]);
    let rows = 0;
    const counting: Gather = async (read) => {
      const found = await gather(read);
      rows += found.length;
      return found;
    };
    let result: FeedResult;
    try {
      const value = await new Runner(this.live).runOnlyField(this.#caller, counting);
      const body = `{"data":{"${field.key}":${value}}}`;
      result = { body, digest: hash("sha256", body, "base64") };
    } catch (error) {
      result = failedResult(error, log, locationOf(field));
    }
    if (result.failure !== "UNAVAILABLE") {
      this.failures = result.failure ? this.failures + 1 : 0;
      this.bytes = bytesPerRead + rows * bytesPerRow + 3 * result.body.length;
    }
    return result;
  }
}

function watchedCaller(caller: Caller, feed: { readHeaders: boolean }): Caller {
  return {
    ...caller,
    get headers() {
      feed.readHeaders = true;
      return caller.headers;
    },
  };
}
