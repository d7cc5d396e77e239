import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ask } from "../requests.js";

/** A built release, run as its users run it. */
export class Release {
  constructor(
    readonly root,
    readonly scratch,
  ) {}

  folderWith(files = {}) {
    const folder = mkdtempSync(join(this.scratch, "run-"));
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    return folder;
  }

  #launch(start, args, { files, env, cwd = this.folderWith(files) } = {}) {
    return start(process.execPath, [join(this.root, "dist/cli/main.js"), ...args], {
      cwd,
      // Nothing is inherited, so the developer's own database cannot be the one recorded.
      env: { ...env },
      encoding: "utf8",
      maxBuffer: 2 ** 26,
      stdio: "pipe",
    });
  }

  /** What a command prints. */
  run(args, options) {
    return this.#launch(execFileSync, args, options);
  }

  /** What `work` makes of a running server's URL. */
  async serving(args, options, work) {
    const child = this.#launch(spawn, [...args, "--port", "0"], options);
    const ended = once(child, "close");
    let output = "";
    try {
      const url = await new Promise((resolve, reject) => {
        for (const stream of [child.stdout, child.stderr]) {
          stream.on("data", (text) => {
            output += text;
            const found = /(http:\S+\/graphql)\n/.exec(output);
            if (found) resolve(found[1]);
          });
        }
        ended.then(() => reject(new Error(`The release did not start:\n${output}`)));
      });
      return await work(url);
    } finally {
      child.kill();
      await ended;
    }
  }
}

/** A request with the release's answer. A mistake in the request must not be recorded as a promise. */
export async function exchange(url, { refused = false, ...request }) {
  const answer = await ask(url, request);
  if (refused !== !!answer.errors)
    throw new Error(`Unexpected answer to ${JSON.stringify(request)}: ${JSON.stringify(answer)}`);
  return { request, answer };
}
