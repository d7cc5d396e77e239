// What `patch` means, as plain JavaScript that applies one edit after another.
import { copyJson, isRecord } from "../../../src/core/json.js";

/** An edit met a value of the wrong type. */
export class Refused extends Error {}

const get = (object, key) => (Object.hasOwn(object, key) ? object[key] : undefined);
const put = (object, key, value) =>
  Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });

function merge(target, patch) {
  if (!isRecord(patch)) return patch;
  const result = isRecord(target) ? target : {};
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) delete result[key];
    else put(result, key, merge(get(result, key), value));
  }
  return result;
}

/** Replaces the value at a path with what `change` makes of it. */
function edit(value, [key, ...rest], change) {
  if (key === undefined) return change(value);
  const object = value ?? {};
  if (!isRecord(object)) throw new Refused();
  return put(object, key, edit(get(object, key), rest, change));
}

function remove(value, [key, ...rest]) {
  if (value === undefined || value === null) return;
  if (!isRecord(value)) throw new Refused();
  if (rest.length === 0) delete value[key];
  else remove(get(value, key), rest);
}

export function patchJson(stored, given) {
  const patch = copyJson(given);
  let document = copyJson(stored);
  if (patch.merge !== undefined) document = merge(document, patch.merge);
  for (const { path, value } of patch.set ?? []) document = edit(document, path, () => value);
  for (const path of patch.remove ?? []) {
    document ??= {};
    remove(document, path);
  }
  for (const { path, value } of patch.append ?? []) {
    document = edit(document, path, (array) => {
      if (!Array.isArray(array ?? [])) throw new Refused();
      return [...(array ?? []), value];
    });
  }
  return document;
}

export function patchList(stored, { add = [], remove = [] }) {
  if (add.length + remove.length === 0) return stored;
  const list = [...(stored ?? [])];
  for (const item of add) if (!list.includes(item)) list.push(item);
  return list.filter((item) => !remove.includes(item));
}
