import { expect, onTestFinished, test } from "vitest";
import { urlOf } from "../api/live/subscribers.js";
import { serve } from "../support/api.js";
import { executablePath, launchChromium } from "../support/browser.js";

test.skipIf(!executablePath)("GraphiQL runs a subscription and shows each change", async () => {
  const api = await serve(
    "create table shelf (id int primary key, label text); insert into shelf values (1, 'Atlases')",
  );
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  page.setDefaultTimeout(60_000);
  await page.goto(`${await urlOf(api)}?query=${encodeURIComponent("subscription { shelves { label } }")}`);
  const shown = (editor) => expect.poll(() => page.locator(`${editor} .view-lines`).innerText());

  await shown(".graphiql-query-editor").toContain("subscription");
  await page.locator(".graphiql-execute-button").click();
  await shown(".graphiql-response").toContain("Atlases");
  await api.sql("update shelf set label = 'Poetry'");
  await shown(".graphiql-response").toContain("Poetry");
});
