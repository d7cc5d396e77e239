import type { Settings } from "../config/schema.js";
import { type Caller, noClaims } from "../core/caller.js";
import { isRecord, parseJson } from "../core/json.js";
import type { Log } from "../core/log.js";
import type { Api } from "../graphql/api.js";
import type { YogaHandler } from "./yoga.js";

const plainJson = "application/json; charset=utf-8";
const graphqlJson = "application/graphql-response+json; charset=utf-8";
const requestKeys = new Set(["query", "variables", "operationName", "extensions"]);

/** The type that Yoga would answer with, for the Accept headers that clients commonly send. */
function responseType(accept: string | string[] | undefined): string | undefined {
  if (accept === undefined || accept === "*/*" || accept === "application/json") return plainJson;
  const first = /^application\/(json|graphql-response\+json)\s*(?:,|$)/.exec(String(accept))?.[1];
  return first && (first === "json" ? plainJson : graphqlJson);
}

/** One API as HTTP serves it. A reload replaces it, and requests under way finish on the one they began with. */
export class Site {
  #yoga?: Promise<YogaHandler>;

  constructor(
    readonly api: Api,
    readonly settings: Settings,
    readonly log: Log,
    readonly ping: () => Promise<unknown>,
  ) {}

  /** Yoga loads when it is first needed, which on a busy server may be never. */
  loadYoga(): Promise<YogaHandler> {
    this.#yoga ??= import("./yoga.js").then(({ createYogaHandler }) =>
      createYogaHandler(this.api, this.log, this.settings.plugins),
    );
    return this.#yoga;
  }

  identify(headers: Caller["headers"]): Caller {
    return { claims: noClaims, headers };
  }

  /** Answers an ordinary POST ahead of Yoga. Undefined leaves it to Yoga, with nothing run. */
  answerDirectly(body: string, caller: Caller): { contentType: string; body: Promise<string> } | undefined {
    const contentType = responseType(caller.headers.accept);
    if (!contentType || !this.settings.server.fastPath || this.settings.plugins.length > 0) return undefined;
    let request: unknown;
    try {
      request = parseJson(body);
    } catch {
      return undefined;
    }
    if (!isRecord(request)) return undefined;
    for (const key in request) if (!requestKeys.has(key)) return undefined;
    const { query, variables = null, operationName = null, extensions = null } = request;
    if (typeof query !== "string" || (operationName !== null && typeof operationName !== "string"))
      return undefined;
    if ((variables !== null && !isRecord(variables)) || (extensions !== null && !isRecord(extensions)))
      return undefined;
    const answer = this.api.answer({ query, variables, operationName }, caller);
    return answer && { contentType, body: answer };
  }
}
