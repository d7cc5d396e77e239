import { is, Param, type SQLWrapper, sql } from "drizzle-orm";

/** A parameter whose text is rewritten each time that it is bound. */
export class MappedParameter {
  constructor(
    readonly original: unknown,
    readonly respell: (text: string) => string | null,
  ) {}
}

/**
 * Rewrites a parameter's text when it is bound. Patterns, keys and paths always reach a fragment as plain
 * parameters.
 */
export function mapParameter(parameter: SQLWrapper, respell: MappedParameter["respell"]): SQLWrapper {
  if (!is(parameter, Param)) throw new Error("Only a plain parameter can be respelled.");
  return sql.param(new MappedParameter(parameter.value, respell));
}
