import { badInput, RequestError } from "../core/errors.js";
import { ValueProblem } from "../model/values/value-problem.js";
import type { Param } from "./param.js";
import type { Decision, Tracer, Variables } from "./variants.js";

/** Where an argument's value comes from. */
export interface ArgumentSource {
  read(variables: Variables): unknown;
  /** The variables that it depends on. None means that it is the same in every request. */
  variables: readonly string[];
  /** The argument is written in the GraphQL document, though it may have variables inside it. */
  written: boolean;
  /** The members of an object or list literal that contains variables. */
  parts?: ReadonlyMap<string | number, ArgumentSource>;
  /** It is a claim with `allowEmpty`. */
  mayBeEmpty?: boolean;
}

export const fixedSource = (value: unknown): ArgumentSource => ({
  read: () => value,
  variables: [],
  written: true,
});

export const nestedTooDeeply = (path: string) =>
  new RequestError("LIMIT_EXCEEDED", {
    message: `Argument "${path}" is nested deeper than limits.maxDepth.`,
  });

/** Runs a check, and names the argument when it fails. */
function withArgumentPath<T>(path: string, check: () => T, fields?: readonly string[]): T {
  try {
    return check();
  } catch (error) {
    throw error instanceof ValueProblem ? badInput(path, `${error.message}.`, { fields }) : error;
  }
}

/**
 * A GraphQL argument, or a part of one. Plans are cached across requests, so a planner never reads the value
 * directly: it branches with `decide`, and binds values with `param`.
 */
export class Argument {
  constructor(
    private readonly tracer: Tracer,
    readonly path: string,
    private readonly origin: ArgumentSource,
  ) {}

  get fromClaims(): boolean {
    return this.tracer.readsClaims && this.origin.variables.length > 0;
  }

  get mayBeEmptyClaim(): boolean {
    return !!this.origin.mayBeEmpty;
  }

  get inDocument(): boolean {
    return this.origin.written;
  }

  /**
   * Lets the planner branch on the value. One plan is cached for each distinct result, so keep the results
   * few.
   */
  decide<T extends Decision>(classify: (value: unknown) => T): T {
    const { path, origin } = this;
    const probe = (variables: Variables) => withArgumentPath(path, () => classify(origin.read(variables)));
    return origin.variables.length === 0 ? probe({}) : this.tracer.decide(probe);
  }

  /** "unsent" is a variable that the request left out; "absent" was not mentioned at all. */
  state(): "absent" | "unsent" | "null" | "given" {
    const missing =
      this.origin.variables.length > 0 && !this.origin.written && this.#namedInDocument ? "unsent" : "absent";
    if (this.origin.parts) return "given";
    return this.decide((value) => (value === undefined ? missing : value === null ? "null" : "given"));
  }

  get given(): boolean {
    return this.state() === "given";
  }

  /** Whether any variable in it was left out, as in `{ tag: $tag }` for a JSON operand. */
  hasUnsentVariable(): boolean {
    const names = this.origin.variables;
    return (
      this.#namedInDocument &&
      names.length > 0 &&
      this.tracer.decide((sent) => names.some((name) => sent[name] === undefined))
    );
  }

  /** The members that an object mentions, unsent variables included. */
  fields(): [string, Argument][] {
    const { parts } = this.origin;
    const listed = parts ? [...parts.keys()].join() : this.decide((value) => Object.keys(value ?? {}).join());
    return listed ? listed.split(",").map((name) => [name, this.field(name)]) : [];
  }

  items(): Argument[] {
    const length =
      this.origin.parts?.size ?? this.decide((value) => (value as unknown[] | null | undefined)?.length ?? 0);
    return Array.from({ length }, (_, index) => this.#member(index, `${this.path}[${index}]`));
  }

  field(name: string): Argument {
    return this.#member(name, this.path ? `${this.path}.${name}` : name);
  }

  param<T>(convert: (value: unknown) => T, fields?: readonly string[]): Param<T> {
    if (this.origin.variables.length > 0) return this.perRequest(convert, fields);
    const value = withArgumentPath(this.path, () => convert(this.origin.read({})), fields);
    return this.tracer.constant(this.path, value);
  }

  /** Like `param`, but converts the value again for each request, so the caller may mutate the result. */
  perRequest<T>(convert: (value: unknown) => T, fields?: readonly string[]): Param<T> {
    const { path, origin } = this;
    return this.tracer.slot(path, (variables) =>
      withArgumentPath(path, () => convert(origin.read(variables)), fields),
    );
  }

  /** False for a member of a variable's value, as opposed to something that the document names. */
  #namedInDocument = true;

  #member(key: string | number, path: string): Argument {
    const { origin } = this;
    if (origin.parts) return new Argument(this.tracer, path, origin.parts.get(key) ?? fixedSource(undefined));
    const read = (variables: Variables) => {
      const holder = origin.read(variables) as Record<string | number, unknown> | null | undefined;
      return holder && Object.hasOwn(holder, key) ? holder[key] : undefined;
    };
    const member = new Argument(this.tracer, path, { ...origin, read });
    member.#namedInDocument = false;
    return member;
  }
}
