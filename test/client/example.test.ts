import { expect, test } from "vitest";
import { blocksOf, demoScript } from "../docs/pages.js";
import { serveShared } from "../support/api.js";
import { runNode, sdkFor, withLibraries } from "./sdk.js";

const sdk = sdkFor(serveShared(demoScript()));

test("the example in the docs compiles, and prints what the page shows", async () => {
  const [example, shown] = blocksOf("docs/guides/client.md");
  sdk.write({ "example.ts": example.code });
  const settings = {
    ...withLibraries,
    noEmit: false,
    outDir: "built",
    noPropertyAccessFromIndexSignature: false,
  };
  expect(await sdk.compile(["example.ts"], settings)).toBe("");
  const env = { API_URL: sdk.url };
  expect(await runNode([sdk.path("built/example.js")], { env })).toEqual({ stdout: shown.code, stderr: "" });
});
