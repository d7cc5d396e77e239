import { request } from "node:http";
import { text } from "node:stream/consumers";

/** One request on a connection of its own, so that a run of them reaches every worker. */
export function ask(url, query, headers = {}) {
  const options = {
    agent: false,
    method: query ? "POST" : "GET",
    headers: { "content-type": "application/json", ...headers },
  };
  return new Promise((resolve, reject) => {
    request(url, options, (response) =>
      text(response).then(
        (body) => resolve({ status: response.statusCode, headers: response.headers, body }),
        reject,
      ),
    )
      .on("error", reject)
      .end(query && JSON.stringify({ query }));
  });
}

export const answerOf = async (...request) => JSON.parse((await ask(...request)).body);

/** The whole lines that a command has logged as JSON so far. */
export const recordsOf = ({ output }) =>
  output.stderr
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));

/** The samples of one metric in Prometheus's text format, each as its labels and `value`. */
export function samplesOf(exposition, name) {
  return [...exposition.matchAll(new RegExp(`^${name}\\{(.*)\\} (\\S+)$`, "gm"))].map(
    ([, labels, value]) => ({
      ...Object.fromEntries([...labels.matchAll(/(\w+)="([^"]*)"/g)].map(([, key, text]) => [key, text])),
      value: Number(value),
    }),
  );
}

export const configFile = (config) => ({ "rowgate.config.json": JSON.stringify(config) });

/** Sends a signal that the command is meant to outlive. */
export const signal = (server, name) => void server.stop(name);
