export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) getOrCreate(groups, keyOf(item), () => []).push(item);
  return groups;
}

interface Store<Key, Value> {
  get(key: Key): Value | undefined;
  set(key: Key, value: Value): unknown;
}

/** Returns the value under `key`, creating and storing it on first use. */
export function getOrCreate<Key, Value>(
  store: Store<Key, Value>,
  key: Key,
  make: () => NoInfer<Value>,
): Value {
  let value = store.get(key);
  if (value === undefined) {
    value = make();
    store.set(key, value);
  }
  return value;
}

/**
 * Merges `own` over `base`, skipping undefined members, so that an unset environment variable overrides
 * nothing.
 */
export const mergeDefined = (base: object | undefined, own: object): Record<string, unknown> => ({
  ...base,
  ...Object.fromEntries(Object.entries(own).filter(([, value]) => value !== undefined)),
});

const objectIds = new WeakMap<object, number>();
let lastObjectId = 0;

/** A number that identifies this object, for use in a string key. */
export const objectId = (part: object) => getOrCreate(objectIds, part, () => ++lastObjectId);

/** Orders text by code point, so that no result depends on a locale. */
export function compareText(a: string, b: string): number {
  return a === b ? 0 : Buffer.compare(Buffer.from(a), Buffer.from(b));
}

export function sameMembers<Item>(a: readonly Item[], b: readonly Item[]): boolean {
  return a.every((item) => b.includes(item)) && b.every((item) => a.includes(item));
}

export const pluck = <Item, Key extends keyof Item>(items: readonly Item[], key: Key) =>
  items.map((item) => item[key]);
