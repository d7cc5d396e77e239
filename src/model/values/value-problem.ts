/** What is wrong with a value. Whoever catches it knows where the value came from, and adds that. */
export class ValueProblem extends Error {
  override readonly name = "ValueProblem";
}
