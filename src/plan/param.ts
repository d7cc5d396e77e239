/** One request's value for each parameter slot of a plan. */
export type ParamValues = readonly unknown[];

/** A placeholder for a value in a plan, so that one plan serves many requests. */
export class Param<T> {
  constructor(
    /** The argument it comes from, for messages. */
    readonly path: string,
    readonly get: (values: ParamValues) => T,
    /**
     * "variable" comes from the request's variables. "fixed" is the same in every request. "config" is fixed
     * and comes from a condition in the config, not from a client. "inline" is fixed and comes from the model,
     * so it may be written into the SQL. "claim" is read by calling `get([claims])`, and is bound as NULL when
     * that returns undefined.
     */
    readonly binding: "variable" | "fixed" | "config" | "inline" | "claim" = "variable",
  ) {}

  static fixed<T>(value: T, path = ""): Param<T> {
    return new Param(path, () => value, "fixed");
  }

  static inline<T>(value: T): Param<T> {
    return new Param("", () => value, "inline");
  }

  map<U>(change: (value: T) => U): Param<U> {
    return new Param(this.path, (values) => change(this.get(values)), this.binding);
  }
}
