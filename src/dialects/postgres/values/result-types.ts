import type { Decoder, ResultColumn, Rows } from "../../contract.js";
import { typeByObjectId } from "../catalog/column-types.js";
import { parseArray, type TextArray } from "./array-text.js";
import { codecs } from "./codecs.js";

/** The built-in types that most results have, none of which is an array. */
const commonTypes = [
  16, 17, 19, 20, 21, 23, 25, 114, 700, 701, 1042, 1043, 1082, 1114, 1184, 1700, 2950, 3802,
];

const arraysAmong = (ids: readonly number[]) => `
  with recursive element (array_id, id, base, delimiter) as (
    select a.oid, e.oid, e.typbasetype, e.typdelim
    from pg_catalog.pg_type a join pg_catalog.pg_type e on e.typarray = a.oid where a.oid in (${ids.join(", ")})
    union all
    select array_id, t.oid, t.typbasetype, delimiter from element join pg_catalog.pg_type t on t.oid = base)
  select array_id::text, id::text, delimiter::text from element where base = 0`;

/** An array's type does not say how many dimensions it has, so each value keeps its own. */
function arrayDecoder(element: Decoder, delimiter: string): Decoder {
  const decode = (item: TextArray[number]): string =>
    item === null ? "null" : typeof item === "string" ? element(item) : `[${item.map(decode).join(",")}]`;
  return (text) => decode(parseArray(text, delimiter));
}

/**
 * Describes the columns of raw SQL's results. A result gives only each type's object id, and those of enums,
 * domains and extensions differ between databases, so the catalog is asked once whether an id is an array.
 */
export class ResultTypes {
  readonly #arrays = new Map<number, Decoder | undefined>(commonTypes.map((id) => [id, undefined]));

  async describe(
    columns: readonly { name: string; type: number }[],
    ask: (text: string) => Promise<Rows>,
  ): Promise<ResultColumn[]> {
    const unknown = columns.map(({ type }) => type).filter((id) => !this.#arrays.has(id));
    if (unknown.length > 0) {
      const arrays = await ask(arraysAmong(unknown));
      for (const id of unknown) this.#arrays.set(id, undefined);
      for (const [id, element, delimiter] of arrays)
        this.#arrays.set(
          Number(id),
          arrayDecoder(codecs.decoder(typeByObjectId(Number(element))), delimiter ?? ","),
        );
    }
    return columns.map(({ name, type }) => ({
      name,
      type: typeByObjectId(type),
      decode: this.#arrays.get(type),
    }));
  }
}
