export type { RequestContext } from "./config/callback.js";
export { type Claim, claim } from "./config/claim.js";
export { type Config, defineConfig } from "./config/schema.js";
export { ConfigError, type ErrorCode, RequestError, StartupError } from "./core/errors.js";
export { ExactNumber, parseJson, stringifyJson } from "./core/json.js";
export type { Log, LogEvent } from "./core/log.js";
export { createGateway, type ExecuteRequest, type Gateway } from "./gateway.js";
export type { Listening, ListenOptions } from "./server/listen.js";
