// Takes docs/timeline.png. It makes the repository `zoo`, and so needs a database without one.

import { fileURLToPath } from "node:url";
import { region, sees } from "./actions.js";
import { launch, openTab, Repository, serve } from "./site.js";
import { recordZoo } from "./zoo.js";

const path = fileURLToPath(new URL("../../docs/timeline.png", import.meta.url));
const zoo = new Repository("zoo");
const server = await serve("--no-auth", "--user", "curator");
const browser = await launch();
try {
  recordZoo(zoo);
  const { page } = await openTab(browser, server.url, { viewport: { width: 1060, height: 900 } });
  await page.goto("/#/zoo");
  await sees(region(page, "Head of main"), "Inferred");
  await page.screenshot({ path });
} finally {
  await browser.close();
  await server.stop();
  zoo.drop();
}
