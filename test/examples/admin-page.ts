import { spawn } from "node:child_process";
import { once } from "node:events";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { projectFile } from "../demo/processes.js";
import { executablePath, launchChromium } from "../support/browser.js";
import { post } from "../support/command.js";

/** Starts the example as a user does, once for the calling file. */
export function startAdmin() {
  let child = null;
  let browser = null;
  const admin = { url: "", open, data };

  beforeAll(async () => {
    // The example must ignore DATABASE_URL, and could not start on this one.
    const env = { ...process.env, PORT: "0", DATABASE_URL: "not a database" };
    child = spawn(process.execPath, [projectFile("examples/admin/server.js")], {
      env,
      stdio: ["ignore", "pipe", "inherit"],
    });
    admin.url = await new Promise((resolve, reject) => {
      child.stdout.on("data", (text) => resolve(/http:\S+/.exec(text)?.[0]));
      child.on("close", (code) => reject(new Error(`The example ended with code ${code}.`)));
    });
  });
  afterAll(async () => {
    await browser?.close();
    if (child.kill()) await once(child, "close");
  });

  async function data(query, variables) {
    const answer = await post(`${admin.url}graphql`, query, variables);
    expect(answer.errors).toBeUndefined();
    return answer.data;
  }

  /** A new tab on the page. The test fails if it throws or asks for another origin. */
  async function open({ skip }, hash = "") {
    skip(!executablePath, "Chromium is not installed: put `chromium` on PATH, or its path in CHROMIUM");
    browser ??= await launchChromium();
    const context = await browser.newContext({ viewport: { width: 1200, height: 780 }, locale: "en-GB" });
    const problems = [];
    context.on("weberror", (failure) => problems.push(`threw ${failure.error().message}`));
    await context.route(
      ({ origin }) => origin !== new URL(admin.url).origin,
      (route) => {
        problems.push(`asked for ${route.request().url()}`);
        return route.abort();
      },
    );
    onTestFinished(async () => {
      await context.close();
      expect(problems).toEqual([]);
    });
    const page = await context.newPage();
    await page.goto(admin.url + hash);
    await page.locator("tbody tr").first().waitFor();
    return page;
  }

  return admin;
}

export const eventually = (read) => expect.poll(read, { timeout: 30_000 });
export const skusOn = (page) => eventually(() => page.locator("tbody td:first-child").allTextContents());
export const textOf = (page, selector) => eventually(() => page.locator(selector).textContent());
export const click = (page, name) => page.getByRole("button", { name, exact: true }).click();
export const field = (page, label) => page.getByLabel(label, { exact: true });

export async function fillIn(page, values) {
  for (const [label, value] of Object.entries(values)) await field(page, label).fill(value);
}

/** Each invalid field's label, with the text that describes it. */
export const errorsOn = (page) =>
  eventually(() =>
    page
      .locator("input[aria-invalid=true]")
      .evaluateAll((inputs) =>
        Object.fromEntries(
          inputs.map((input) => [
            input.labels[0].textContent,
            document.getElementById(input.getAttribute("aria-describedby")).textContent,
          ]),
        ),
      ),
  );

/** Holds back the answer to the next request. `held` says that the server has answered, and `release` delivers it. */
export async function holdNextAnswer(page) {
  // The signal is dropped, as for an answer that had already arrived when it was aborted.
  await page.evaluate(() => {
    const realFetch = window.fetch;
    window.fetch = async (url, init) => {
      window.fetch = realFetch;
      const response = await realFetch(url, { ...init, signal: null });
      const text = await response.text();
      await new Promise((resolve) => Object.assign(window, { release: resolve }));
      return Object.assign(response, { text: async () => text });
    };
  });
  return {
    held: () => page.waitForFunction(() => "release" in window),
    // The page has dealt with the answer by the next task.
    release: () => page.evaluate(() => new Promise((resolve) => setTimeout(resolve, 0, window.release()))),
  };
}
