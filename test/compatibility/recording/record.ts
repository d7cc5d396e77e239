import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { brotliCompressSync, constants } from "node:zlib";
import { recordDatabase } from "./database.js";
import { recordDemo } from "./demo.js";
import { Release } from "./release.js";
import { recordSurface } from "./surface.js";

function save(name, content) {
  const packed = brotliCompressSync(content, { params: { [constants.BROTLI_PARAM_LGWIN]: 24 } });
  writeFileSync(new URL(`../fixtures/${name}.br`, import.meta.url), packed);
  console.log(`Wrote ${name}.br, ${packed.length} bytes.`);
}

export async function record(root, part) {
  const scratch = mkdtempSync(join(tmpdir(), "rowgate-fixtures-"));
  const recorder = { surface: recordSurface, demo: recordDemo }[part] ?? recordDatabase;
  try {
    const { archive, ...facts } = await recorder(new Release(root, scratch), part);
    save(`${part}.json`, JSON.stringify(facts, null, 1));
    if (archive) save(`${part}.tar`, archive);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
