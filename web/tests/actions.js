// What a user does on a page, and sees there.

/** @import { Locator, Page } from "playwright-core" */

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";

/**
 * @param {Page} page
 * @param {string} name
 */
export function region(page, name) {
  return page.getByRole("region", { name, exact: true });
}

/**
 * @param {Page | Locator} where
 * @param {string} name
 */
export function button(where, name) {
  return where.getByRole("button", { name, exact: true });
}

/**
 * @param {Page | Locator} where
 * @param {string} name
 */
export function press(where, name) {
  return button(where, name).click();
}

/**
 * Waits for a text, and fails with what is there in its place.
 * @param {Page | Locator} where
 * @param {string | RegExp} text
 */
export async function sees(where, text) {
  const holder = "goto" in where ? where.locator("main") : where;
  try {
    await holder.filter({ hasText: text }).first().waitFor();
  } catch {
    assert.fail(`no ${text} in: ${await holder.page().locator("main").innerText()}`);
  }
}

/** @param {Locator} elements */
export async function texts(elements) {
  return (await elements.allInnerTexts()).map((text) => text.replace(/\s+/g, " "));
}

/**
 * @param {Page} page
 * @param {Locator} target
 */
export async function tabTo(page, target) {
  await target.waitFor();
  for (let presses = 0; presses < 50; presses += 1) {
    if (await target.evaluate((element) => element === document.activeElement)) return;
    await page.keyboard.press("Tab");
  }
  assert.fail(`the Tab key does not reach ${target}`);
}

/**
 * Runs a query.
 * @param {Page} page
 * @param {string} query
 */
export async function ask(page, query) {
  await page.getByLabel("SPARQL query").fill(query);
  await page.keyboard.press("Control+Enter");
}

/**
 * The text of the file that a button gives.
 * @param {Page} page
 * @param {string} name
 */
export async function download(page, name) {
  const [file] = await Promise.all([page.waitForEvent("download"), press(page, name)]);
  return readFile(await file.path(), "utf8");
}
