/** What the variables of one request gave for each slot of a plan. */
export type ParamValues = readonly unknown[];

/** A value that a plan knows by name only, so that one plan serves many requests. */
export class Param<T> {
  constructor(
    /** The argument it comes from, for messages. */
    readonly path: string,
    readonly get: (values: ParamValues) => T,
    /**
     * "fixed" is the same in every request. "inline" is too, and comes from the model, not from a client.
     * A "claim" is read from a list that holds the caller's claims alone, and is NULL where that gives undefined.
     */
    readonly binding: "variable" | "fixed" | "inline" | "claim" = "variable",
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
