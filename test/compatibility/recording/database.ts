import { readFileSync } from "node:fs";
import { join } from "node:path";
import { buildSchema } from "graphql";
import { startCluster } from "../../support/cluster.js";
import { startMysqlServer } from "../../support/mysql-server.js";
import { native } from "../../support/translate/translator.js";
import { runClientCalls } from "../inputs/client-calls.js";
import { configs } from "../inputs/configs.js";
import { libraryScript, recordedName } from "../inputs/library.js";
import { startSurroundings } from "../requests.js";
import { exchange } from "./release.js";
import { libraryWalks, lookUpNodes, walk } from "./tokens.js";

async function recordPlain(release, url) {
  const cwd = release.folderWith();
  const read = (path) => readFileSync(join(cwd, path), "utf8");
  const sdl = release.run(["schema", "--db", url]);
  const schema = buildSchema(sdl);

  release.run(["generate", "--db", url, "--js", "--out", "api"], { cwd });
  const source = read("api/client.js");
  const sdk = await import(`data:text/javascript;base64,${Buffer.from(source).toString("base64")}`);
  release.run(["init", "--db", url], { cwd });
  const starter = { text: read("rowgate.config.ts"), sdl: release.run(["schema", "--db", url], { cwd }) };

  return release.serving(["--db", url], {}, async (served) => {
    const cursors = [];
    for (const each of libraryWalks(schema)) cursors.push(await walk(served, each));
    const nodes = await lookUpNodes(served, schema);
    const outcomes = await runClientCalls(sdk, served);
    for (const [name, { error }] of Object.entries(outcomes)) {
      if (name.startsWith("refuses") !== !!error)
        throw new Error(`The call "${name}" ended unexpectedly: ${JSON.stringify(outcomes[name])}`);
    }
    return { sdl, starter, cursors, nodes, client: { source, outcomes } };
  });
}

async function recordConfig(release, url, { file, text, views, walks = [], requests }) {
  const { env, close } = await startSurroundings(url);
  const options = { files: { [file]: text }, env: { ...env, DATABASE_URL: url } };
  try {
    const schemas = views.map((flags) => ({
      flags,
      sdl: release.run(["schema", "--config", file, ...flags], options),
    }));
    const exchanges = [];
    await release.serving(["--config", file], options, async (served) => {
      for (const each of walks) exchanges.push(await walk(served, each));
      for (const request of requests) exchanges.push(await exchange(served, request));
    });
    return { schemas, exchanges };
  } finally {
    close();
  }
}

function startServer(release, target) {
  if (target === "sqlite") return { url: release.folderWith(), remove() {} };
  return target === "postgres" ? startCluster() : startMysqlServer(target);
}

export async function recordDatabase(release, target) {
  const driver = await import(`../../support/databases/${target === "mariadb" ? "mysql" : target}.ts`);
  const server = await startServer(release, target);
  async function onNewLibrary(work) {
    const database = await driver.create(server.url, recordedName);
    try {
      await database.script(native(libraryScript(target)));
      return await work(database.url);
    } finally {
      await database.drop();
    }
  }
  try {
    const facts = { ...(await onNewLibrary((url) => recordPlain(release, url))), configs: {} };
    for (const config of configs.filter(({ only = target }) => only === target))
      facts.configs[config.file] = await onNewLibrary((url) => recordConfig(release, url, config));
    return facts;
  } finally {
    server.remove();
  }
}
