import { get } from "node:http";
import { describe, expect, test } from "vitest";
import { projectFile, runNode } from "../demo/processes.js";
import {
  click,
  errorsOn,
  eventually,
  field,
  fillIn,
  holdNextAnswer,
  skusOn,
  startAdmin,
  textOf,
} from "./admin-page.js";

// The tests share one demo. Those of the grid count the seed's rows, so they come before any that write.
const admin = startAdmin();

async function stored(sku) {
  const query = `query ($sku: String!) {
    productBySku(sku: $sku, deleted: INCLUDE) { name price stock tags version deletedAt } }`;
  return (await admin.data(query, { sku })).productBySku;
}

/** Adds a product, and opens the page with only its row showing. */
async function openOn(context, sku, name = "Sample") {
  const { createProduct } = await admin.data(
    "mutation ($input: ProductCreateInput!) { createProduct(input: $input) { id } }",
    { input: { sku, name, price: "5.00", stock: 7, tags: ["one, two"] } },
  );
  const page = await admin.open(context);
  await fillIn(page, { Search: sku });
  await skusOn(page).toEqual([sku]);
  return { page, id: createProduct.id };
}

describe("the server", () => {
  const statusOf = (path, headers = {}) =>
    new Promise((resolve) =>
      get(admin.url, { path, headers }, (answer) => resolve(answer.resume().statusCode)),
    );

  test("the sources type-check against the client that it generated", async () => {
    const checking = runNode("node_modules/typescript/bin/tsc", ["-p", "examples/admin"], projectFile(""));
    expect(await checking.ended).toEqual({ status: 0, stdout: "", stderr: "" });
  });

  test("only the page's files are served, and only to localhost", async () => {
    expect(admin.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
    expect(await statusOf("/generated/client.js")).toBe(200);
    for (const path of ["/../server.js", "/%2e%2e/server.js", "/missing.js"])
      expect(await statusOf(path)).toBe(404);
    expect(await statusOf("/graphql", { host: "shop.example" })).toBe(403);
  });
});

describe("the grid", () => {
  // ROWGATE_SCREENSHOT=1 also saves the picture for the example's README.
  test("it pages, and a new order starts from the first page", async (context) => {
    const page = await admin.open(context);
    await textOf(page, "#range").toBe("1–10 of 29");
    if (process.env.ROWGATE_SCREENSHOT) await page.screenshot({ path: projectFile("docs/images/admin.png") });
    await click(page, "Next");
    await textOf(page, "#range").toBe("11–20 of 29");
    await click(page, "Next");
    await textOf(page, "#range").toBe("21–29 of 29");
    expect(await page.getByRole("button", { name: "Next" }).isDisabled()).toBe(true);

    await click(page, "Price");
    await textOf(page, "tbody tr:first-child .name").toBe("Sticky notes");
    await click(page, "Price");
    await textOf(page, "tbody tr:first-child .name").toBe("Standing desk");
    await textOf(page, "th[aria-sort=descending]").toBe("Price");
  });

  test("filters combine and clear, and a bad price is explained", async (context) => {
    const page = await admin.open(context);
    await fillIn(page, { Search: "LAMP" });
    await skusOn(page).toEqual(["LMP-001", "LMP-002", "LMP-003"]);
    await fillIn(page, { "Min price": "17.50", "Max price": "39.90" });
    await skusOn(page).toEqual(["LMP-001", "LMP-003"]);
    await field(page, "Availability").selectOption("low");
    await skusOn(page).toEqual(["LMP-003"]);
    await field(page, "Availability").selectOption("out");
    await page.getByText("Nothing matches these filters.").waitFor();
    await fillIn(page, { "Min price": "cheap" });
    await textOf(page, "#grid-problem").toBe("Write a price as a number, such as 12.50.");
    await click(page, "Clear");
    await textOf(page, "#range").toBe("1–10 of 29");
    await textOf(page, "#grid-problem").toBe("");
  });

  test("a late answer does not replace a newer one", async (context) => {
    const page = await admin.open(context);
    const late = await holdNextAnswer(page);
    await fillIn(page, { Search: "lamp" });
    await late.held();
    await fillIn(page, { Search: "webcam" });
    await skusOn(page).toEqual(["CAM-001"]);
    await late.release();
    await skusOn(page).toEqual(["CAM-001"]);
  });
});

describe("the form", () => {
  test("each error stands beside its field, and nothing is stored until all are mended", async (context) => {
    const page = await admin.open(context);
    const save = (values) => fillIn(page, values).then(() => click(page, "Save"));
    await click(page, "New product");
    await save({ Stock: "1.5", Price: "2" });
    await errorsOn(page).toEqual({
      SKU: "This is required.",
      Name: "This is required.",
      Stock: expect.stringContaining("whole number"),
    });
    await save({ SKU: "DSK-001", Name: "Ruler", Stock: "4", Tags: "stationery, sale," });
    await errorsOn(page).toEqual({ SKU: expect.stringContaining("Another product has this SKU") });
    await save({ SKU: "RUL-001", Price: "1.999" });
    await errorsOn(page).toEqual({ Price: expect.stringContaining("2 decimals") });
    await save({ Price: "NaN" });
    await errorsOn(page).toEqual({ Price: "Write a price as a number, such as 12.50." });
    await save({ Price: "1.9", Stock: "-1" });
    await errorsOn(page).toEqual({ Stock: "This cannot be below zero." });
    expect(await stored("RUL-001")).toBeNull();

    await save({ Stock: "4" });
    await textOf(page, "#notice").toBe("Saved “Ruler”.");
    expect(await stored("RUL-001")).toMatchObject({ price: "1.90", stock: 4, tags: ["stationery", "sale"] });
  });

  test("after a conflict, reloading keeps my edits and their other changes", async (context) => {
    const { page, id } = await openOn(context, "TWO-001");
    await click(page, "Edit Sample");
    await fillIn(page, { Name: "Mine", Price: "6.00" });
    await admin.data(
      `mutation { updateProduct(id: ${id}, expectedVersion: 1, input: { price: "9.00", stock: 3 }) { id } }`,
    );
    await click(page, "Save");
    await page.getByText("Someone else changed this product.").waitFor();
    expect(await stored("TWO-001")).toMatchObject({ name: "Sample", price: "9.00", version: 2 });

    await click(page, "Reload and keep my edits");
    await textOf(page, "#price-message").toBe("Saving replaces their “9.00”.");
    expect(await field(page, "Stock").inputValue()).toBe("3");
    await click(page, "Save");
    await textOf(page, "tbody .name").toBe("Mine");
    await eventually(() => page.evaluate(() => document.activeElement.ariaLabel)).toBe("Edit Mine");
    expect(await stored("TWO-001")).toMatchObject({
      price: "6.00",
      stock: 3,
      tags: ["one, two"],
      version: 3,
    });
  });

  test("a late save leaves the next form open", async (context) => {
    const { page } = await openOn(context, "LAT-001");
    await click(page, "Edit Sample");
    await fillIn(page, { Name: "Slow" });
    const late = await holdNextAnswer(page);
    await click(page, "Save");
    await late.held();
    await click(page, "Cancel");
    await click(page, "New product");
    await late.release();
    await textOf(page, "#notice").toBe("Saved “Slow”.");
    expect(await page.getByRole("dialog", { name: "New product" }).isVisible()).toBe(true);
  });

  test("a lost connection is reported, and the edits stay", async (context) => {
    const { page } = await openOn(context, "NET-001");
    await click(page, "Edit Sample");
    await fillIn(page, { Name: "Offline" });
    await page.route("**/graphql", (route) => route.abort(), { times: 1 });
    await click(page, "Save");
    await textOf(page, "#editor-problem").toContain("did not answer");
    await click(page, "Save");
    await textOf(page, "tbody .name").toBe("Offline");
  });

  test("the keyboard alone edits a product, and ends where it began", async (context) => {
    const { page } = await openOn(context, "TAB-001");
    const focused = () => page.evaluate(() => document.activeElement.ariaLabel);
    const tab = () => page.keyboard.press("Tab").then(focused);
    await expect.poll(tab, { interval: 1, timeout: 30_000 }).toBe("Edit Sample");
    await page.keyboard.press("Enter");
    await page.keyboard.press("Tab");
    await page.keyboard.type("Typed\n");
    await eventually(focused).toBe("Edit Typed");
    expect(await stored("TAB-001")).toMatchObject({ name: "Typed", version: 2 });
  });
});

describe("the recycle bin", () => {
  const goTo = (page, name) => page.getByRole("link", { name }).click();

  test("a product named like HTML is deleted, restored and purged, and stays text", async (context) => {
    const name = '<img src=x onerror="throw 1"><b>Bold</b> &amp;';
    const { page } = await openOn(context, "TAG-001", name);
    await textOf(page, "tbody .name").toBe(name);
    await click(page, `Delete ${name}`);
    await textOf(page, "#notice").toBe(`“${name}” is in the recycle bin.`);
    await skusOn(page).toEqual([]);
    expect((await stored("TAG-001")).deletedAt).not.toBeNull();

    await goTo(page, "Recycle bin");
    await click(page, `Restore ${name}`);
    await skusOn(page).toEqual([]);
    expect(await stored("TAG-001")).toMatchObject({ name, deletedAt: null });

    await goTo(page, "Products");
    await click(page, `Delete ${name}`);
    await skusOn(page).toEqual([]);
    await goTo(page, "Recycle bin");
    await click(page, `Purge ${name}`);
    await textOf(page, "#purge-question").toContain(name);
    expect(await page.locator("main img, main b, dialog img, dialog b").count()).toBe(0);
    await page.keyboard.press("Escape");
    expect(await stored("TAG-001")).not.toBeNull();
    await click(page, `Purge ${name}`);
    await click(page, "Purge for good");
    await skusOn(page).toEqual([]);
    expect(await stored("TAG-001")).toBeNull();
  });

  test("a product that orders refer to cannot be purged", async (context) => {
    const page = await admin.open(context, "#bin");
    await click(page, "Purge Fax machine");
    await click(page, "Purge for good");
    await textOf(page, "#notice").toBe("Could not purge “Fax machine”. Orders still refer to it.");
    expect(await stored("FAX-001")).toMatchObject({ name: "Fax machine" });
  });
});
