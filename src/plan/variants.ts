import { Param, type ParamValues } from "./param.js";

export type Variables = Readonly<Record<string, unknown>>;
export type Decision = string | number | boolean | null | undefined;
type Probe = (variables: Variables) => Decision;

/**
 * Gives a planner its only access to the variables. It records each decision that shaped the plan, so that a
 * later request with the same decisions can reuse the plan. Other values become parameter slots.
 */
export class Tracer {
  readonly decisions: { probe: Probe; answer: Decision }[] = [];
  readonly readers: ((variables: Variables) => unknown)[] = [];

  /** The variables are a caller's claims. */
  readonly readsClaims: boolean = false;

  constructor(private variables: Variables) {}

  decide<T extends Decision>(probe: (variables: Variables) => T): T {
    const answer = probe(this.variables);
    this.decisions.push({ probe, answer });
    return answer;
  }

  slot<T>(path: string, read: (variables: Variables) => T): Param<T> {
    const slot = this.readers.push(read) - 1;
    return new Param(path, (values) => values[slot] as T);
  }

  constant<T>(path: string, value: T): Param<T> {
    return Param.fixed(value, path);
  }

  finish(): void {
    this.variables = {};
  }
}

type Node<Plan> = { probe: Probe; branches: Map<Decision, Node<Plan>> } | Leaf<Plan>;

interface Leaf<Plan> {
  plan: Plan;
  readers: Tracer["readers"];
}

/** The plans of one field, in a decision tree over the shape of its variables. */
export class PlanVariants<Plan> {
  readonly #top = new Map<Decision, Node<Plan>>();

  constructor(private readonly build: (tracer: Tracer) => Plan) {}

  /** Every slot is read and checked here, so a bad value fails before a connection is taken. */
  resolve(variables: Variables): { plan: Plan; values: ParamValues } {
    let node = this.#top.get(null);
    while (node && "probe" in node) node = node.branches.get(node.probe(variables));
    const { plan, readers } = node ?? this.#add(variables);
    return { plan, values: readers.map((read) => read(variables)) };
  }

  clear(): void {
    this.#top.clear();
  }

  #add(variables: Variables): Leaf<Plan> {
    const tracer = new Tracer(variables);
    const leaf = { plan: this.build(tracer), readers: tracer.readers };
    let branches = this.#top;
    let key: Decision = null;
    for (const { probe, answer } of tracer.decisions) {
      let node: Node<Plan> | undefined = branches.get(key);
      if (!node || !("probe" in node)) {
        node = { probe, branches: new Map() };
        branches.set(key, node);
      }
      branches = node.branches;
      key = answer;
    }
    branches.set(key, leaf);
    // The plan's closures keep the tracer alive, and it must not keep a request's data alive with it.
    tracer.finish();
    return leaf;
  }
}
