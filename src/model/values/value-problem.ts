/**
 * An invalid value. The code that catches it knows which argument or setting the value came from, and adds
 * that.
 */
export class ValueProblem extends Error {
  override readonly name = "ValueProblem";
}
