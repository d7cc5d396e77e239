// @ts-check
import { readFile } from "node:fs/promises";

/** @type {Record<string, string>} */
const mediaTypes = { html: "text/html", css: "text/css", js: "text/javascript", svg: "image/svg+xml" };

// A name has no dot but its extension's, so no path can leave the folder.
const servable = /^(?:\/[a-z-]+)+\.(html|css|js|svg)$/;

/**
 * Answers with a file of public/.
 * @param {string} path
 * @param {import("node:http").ServerResponse} response
 */
export async function serveFile(path, response) {
  const [file, extension] = servable.exec(path === "/" ? "/index.html" : path) ?? [];
  const body = file && (await readFile(new URL(`public${file}`, import.meta.url)).catch(() => null));
  if (!body || !extension) return response.writeHead(404).end("Not found.");
  const headers = {
    "content-type": `${mediaTypes[extension]}; charset=utf-8`,
    "content-security-policy": "default-src 'self'; frame-ancestors 'none'",
    "cache-control": "no-cache",
  };
  return response.writeHead(200, headers).end(body);
}
