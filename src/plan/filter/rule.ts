import { isMarker } from "../../config/markers.js";
import { claimDenial, usableClaim } from "../../core/claims.js";
import { assertDefined, ConfigError, RequestError } from "../../core/errors.js";
import { isRecord } from "../../core/json.js";
import type { Table } from "../../model/model.js";
import { capitalize } from "../../model/naming/words.js";
import { Argument, type ArgumentSource, fixedSource } from "../argument.js";
import { Param } from "../param.js";
import { allOf, type Condition } from "../read.js";
import { type Decision, Tracer, type Variables } from "../variants.js";
import { planWhere } from "./where.js";

const maxRuleDepth = 50;

/**
 * These replace the claims while a rule is planned. Each proxy returns the same value for every claim name.
 */
const placeholderClaims: Variables[] = [false, "two words"].map(
  (value) => new Proxy({}, { get: () => value }),
);

function claimOf(claims: Variables, name: string, allowEmpty: boolean): unknown {
  return placeholderClaims.includes(claims) ? claims[name] : usableClaim(claims, name, allowEmpty);
}

/** Wraps a condition from the config as an argument in which claims act as the variables. */
function argumentSourceOf(value: unknown, path: string): ArgumentSource {
  if (value === undefined) throw new ConfigError({ path, message: "It is undefined." });
  if (isRecord(value) && typeof value.$claim === "string") {
    const name = value.$claim;
    const mayBeEmpty = value.allowEmpty === true;
    return {
      read: (claims) => claimOf(claims, name, mayBeEmpty),
      variables: [name],
      written: true,
      mayBeEmpty,
    };
  }
  const isList = Array.isArray(value);
  if (!isList && (!isRecord(value) || value instanceof Date)) return fixedSource(value);
  const entries = isList ? [...value.entries()] : Object.entries(value);
  const parts = new Map(entries.map(([key, each]) => [key, argumentSourceOf(each, `${path}.${key}`)]));
  const read: ArgumentSource["read"] = (claims) => {
    if (isMarker(value)) return value;
    const members = [...parts].map(([key, part]) => [key, part.read(claims)] as const);
    return isList ? members.map(([, each]) => each) : Object.fromEntries(members);
  };
  return { read, variables: [...parts.values()].flatMap((part) => part.variables), written: true, parts };
}

class ClaimTracer extends Tracer {
  override readonly readsClaims = true;

  constructor(
    private readonly path: string,
    private readonly denial: ((cause: unknown) => RequestError) | undefined,
  ) {
    super({});
  }

  /**
   * One plan serves every caller, so a claim is allowed only where its value cannot change the plan's shape.
   */
  override decide<T extends Decision>(probe: (variables: Variables) => T): T {
    const [one, other] = placeholderClaims.map(probe);
    if (one === other) return one as T;
    throw new ConfigError({
      path: this.path,
      message: "A claim can stand only for a value that is compared.",
    });
  }

  override slot<T>(path: string, read: (variables: Variables) => T): Param<T> {
    this.readers.push(read);
    const get = ([claims]: readonly unknown[]) => {
      try {
        return read(claims as Variables);
      } catch (cause) {
        if (this.denial) throw this.denial(cause);
        return undefined as T;
      }
    };
    return new Param(path, get, "claim");
  }

  override constant<T>(path: string, value: T): Param<T> {
    return new Param(path, () => value, "config");
  }

  accepts(claims: Variables): boolean {
    try {
      for (const read of this.readers) read(claims);
      return true;
    } catch {
      return false;
    }
  }
}

/**
 * Plans a condition from the config. A missing or invalid claim denies access. If this is the caller's only
 * rule for the table (`sole`), the request fails with FORBIDDEN. Otherwise the whole rule is false, even
 * under a negation.
 */
export function planRule(table: Table, where: object, path: string, sole: boolean): Condition {
  const origin = argumentSourceOf(where, path);
  const names = [...new Set(origin.variables)].map((name) => JSON.stringify(name)).join(" and ");
  const denial = (cause: unknown) => claimDenial(`This request needs a valid ${names} claim.`, cause);
  const tracer = new ClaimTracer(path, sole ? denial : undefined);
  let condition: Condition | undefined;
  try {
    const setting = { writing: true, negated: false, trusted: true, rows: [], depthLeft: maxRuleDepth };
    condition = planWhere(table, new Argument(tracer, path, origin), setting);
  } catch (error) {
    if (!(error instanceof RequestError)) throw error;
    const [, at = path, problem = error.message] = /^Argument "(.*?)":? (.*)$/s.exec(error.message) ?? [];
    const message = problem.replace(", which would widen the write", ", which would grant every row");
    throw new ConfigError({
      path: at,
      message: message.startsWith("is ") ? `It ${message}` : capitalize(message),
    });
  }
  if (sole || tracer.readers.length === 0) return assertDefined(condition);
  const valid = new Param(path, ([claims]) => tracer.accepts(claims as Variables), "claim");
  return allOf({ kind: "flag", value: valid }, assertDefined(condition));
}
