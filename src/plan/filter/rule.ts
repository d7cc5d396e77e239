import { claimAt } from "../../core/claims.js";
import { assertDefined, ConfigError, RequestError } from "../../core/errors.js";
import { ExactNumber, isRecord } from "../../core/json.js";
import type { Table } from "../../model/model.js";
import { capitalize } from "../../model/naming/words.js";
import { Argument, type ArgumentSource, fixedSource } from "../argument.js";
import { Param } from "../param.js";
import { allOf, type Condition } from "../read.js";
import { type Decision, Tracer, type Variables } from "../variants.js";
import { planWhere } from "./where.js";

const maxRuleDepth = 50;

const isValue = (claim: unknown) =>
  claim !== "" &&
  (claim instanceof ExactNumber || ["string", "number", "boolean", "bigint"].includes(typeof claim));

/** While a rule is planned, these stand in for the claims. Each answers every name with one value. */
const placeholderClaims: Variables[] = [false, "two words"].map(
  (value) => new Proxy({}, { get: () => value }),
);

function claimOf(claims: Variables, name: string): unknown {
  if (placeholderClaims.includes(claims)) return claims[name];
  const claim = claimAt(claims, name);
  // Empty text would be the start of every value, and an empty list would exclude none.
  if (Array.isArray(claim) ? claim.length > 0 && claim.every(isValue) : isValue(claim)) return claim;
  throw new Error(`The claim ${name} is missing.`);
}

/** A rule's claims take the place that variables have in a client's condition. */
function argumentSourceOf(value: unknown, path: string): ArgumentSource {
  if (value === undefined) throw new ConfigError({ path, message: "It is undefined." });
  if (isRecord(value) && typeof value.$claim === "string") {
    const name = value.$claim;
    return { read: (claims) => claimOf(claims, name), variables: [name], written: true };
  }
  const isList = Array.isArray(value);
  if (!isList && (!isRecord(value) || value instanceof Date)) return fixedSource(value);
  const entries = isList ? [...value.entries()] : Object.entries(value);
  const parts = new Map(entries.map(([key, each]) => [key, argumentSourceOf(each, `${path}.${key}`)]));
  const read: ArgumentSource["read"] = (claims) => {
    const members = [...parts].map(([key, part]) => [key, part.read(claims)] as const);
    return isList ? members.map(([, each]) => each) : Object.fromEntries(members);
  };
  return { read, variables: [...parts.values()].flatMap((part) => part.variables), written: true, parts };
}

class ClaimTracer extends Tracer {
  constructor(
    private readonly path: string,
    private readonly denial: (() => RequestError) | undefined,
  ) {
    super({});
  }

  /** One plan serves every caller, so a claim may stand only where any value would give the same plan. */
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
      } catch {
        if (this.denial) throw this.denial();
        return undefined as T;
      }
    };
    return new Param(path, get, "claim");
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
 * Plans a condition from the config. A claim that is missing or does not parse denies: with FORBIDDEN when the rule
 * is the caller's only way in, and otherwise by making the whole rule false, even under a negation.
 */
export function planRule(table: Table, where: object, path: string, sole: boolean): Condition {
  const origin = argumentSourceOf(where, path);
  const names = [...new Set(origin.variables)].map((name) => JSON.stringify(name)).join(" and ");
  const denial = () =>
    new RequestError("FORBIDDEN", { message: `This request needs a valid ${names} claim.` });
  const tracer = new ClaimTracer(path, sole ? denial : undefined);
  let condition: Condition | undefined;
  try {
    const setting = { writing: true, negated: false, trusted: true, depthLeft: maxRuleDepth };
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
