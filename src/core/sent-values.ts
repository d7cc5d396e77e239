import { isRecord } from "./json.js";

const normalized = (value: unknown) => String(value).trim().toLowerCase();
const namesOf = (object: Record<string, unknown>) =>
  Object.keys(object)
    .filter((name) => object[name] !== undefined)
    .sort()
    .join();

/**
 * The values that a client sent. When a call from server code is refused for a bad value, they show whether
 * the code passed on the client's mistake or made one of its own.
 */
export class SentValues {
  readonly #texts = new Set<string>();
  readonly #names = new Set<string>();
  readonly #objects = new Set<string>();
  #hasNumber = false;
  #hasNull = false;

  constructor(sent: readonly unknown[]) {
    for (const value of sent) this.#add(value);
  }

  #add(value: unknown): void {
    if (Array.isArray(value)) for (const item of value) this.#add(item);
    else if (isRecord(value)) {
      this.#objects.add(namesOf(value));
      for (const [name, member] of Object.entries(value)) {
        this.#names.add(name);
        this.#add(member);
      }
    } else if (value === null) this.#hasNull = true;
    else if (value !== undefined) {
      this.#texts.add(normalized(value));
      this.#hasNumber ||= /^-?\d/.test(String(value));
    }
  }

  /** Whether the client used this name as a key, or sent it as text, as it might a field to sort by. */
  hasName(name: string): boolean {
    return this.#names.has(name) || this.#texts.has(normalized(name));
  }

  /** Whether the client sent an object with exactly these keys. */
  hasObject(value: unknown): boolean {
    return isRecord(value) && this.#objects.has(namesOf(value));
  }

  /**
   * Whether a value may derive from the client's. Code trims, joins and splits text, and computes with numbers,
   * so those only have to resemble what was sent.
   */
  maySupply(value: unknown): boolean {
    if (value === undefined) return false;
    if (value === null) return this.#hasNull;
    if (Array.isArray(value)) return value.length === 0 || value.some((item) => this.maySupply(item));
    if (isRecord(value))
      return this.hasObject(value) || Object.values(value).some((member) => this.maySupply(member));
    if (typeof value === "number") return Number.isNaN(value) ? this.#texts.size > 0 : this.#hasNumber;
    const text = normalized(value);
    if (this.#texts.has(text)) return true;
    return [...this.#texts].some((sent) => sent && text && (text.includes(sent) || sent.includes(text)));
  }
}

/** Follows a path such as `inputs[2].title`. */
export function valueAt(root: unknown, path: string): unknown {
  let value = root;
  for (const step of path.match(/\w+/g) ?? []) {
    // GraphQL takes a single value for a list of one.
    if (step === "0" && !Array.isArray(value)) continue;
    value =
      typeof value === "object" && value !== null ? (value as Record<string, unknown>)[step] : undefined;
  }
  return value;
}
