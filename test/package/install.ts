import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { onTestFinished } from "vitest";

// Neither the developer's database nor the settings of the npm that runs the tests may reach a consumer.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(DATABASE_URL$|PG|GIT_|npm_(package|lifecycle|config_(local_prefix|loglevel)))/.test(name),
  ),
);

/** Gives `{ stdout, stderr }`, and rejects with both unless the program succeeds. */
export const run = (cwd, program, ...args) =>
  promisify(execFile)(program, args, { cwd, env }).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });

/** Packing empties dist/, which other tests are using, so it happens in a copy. That is a git repository too. */
export async function copyCheckout(folder) {
  const left = ["node_modules", "dist", ".git", "tmp"].map((name) => resolve(name));
  cpSync(resolve("."), folder, {
    recursive: true,
    filter: (path) => !left.includes(path) && !path.endsWith("node_modules"),
  });
  const settings = ["user.name=test", "user.email=test@example.com", "commit.gpgsign=false"];
  await run(folder, "git", "init");
  await run(folder, "git", "add", ".");
  await run(folder, "git", ...settings.flatMap((each) => ["-c", each]), "commit", "-m", "Copy");
  symlinkSync(resolve("node_modules"), join(folder, "node_modules"));
}

export const installFlags = ["--prefer-offline", "--no-audit", "--no-fund"];

/** Installs into a new, empty project, and gives what npm printed. */
export async function install(folder, source) {
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  const { stdout, stderr } = await run(folder, "npm", "install", ...installFlags, source);
  return stdout + stderr;
}

export const command = "node_modules/.bin/rowgate";

/** Starts the installed command, and waits until it serves. It ends with the test. */
export async function startInstalled(cwd, args, nodeFlags = []) {
  const child = spawn(process.execPath, [...nodeFlags, command, ...args, "--port", "0"], { cwd, env });
  const ended = once(child, "close");
  let output = "";
  async function stop() {
    child.kill();
    await ended;
    return output;
  }
  onTestFinished(stop);
  const url = await new Promise((found, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (text) => {
        output += text;
        const match = /(http:\S+\/graphql)\n/.exec(output);
        if (match) found(match[1]);
      });
    }
    ended.then(() => reject(new Error(`rowgate ended:\n${output}`)));
  });
  return { url, stop };
}
