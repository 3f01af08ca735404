// The main flows, in Chromium.

/** @import { Browser, BrowserContextOptions, Locator, Page } from "playwright-core" */

import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { after, before, describe, test } from "node:test";
import { fileURLToPath } from "node:url";
import axe from "axe-core";
import { ask, button, download, press, region, sees, tabTo, texts } from "./actions.js";
import { launch, openTab, Repository, serve } from "./site.js";
import { recordZoo } from "./zoo.js";

const skip = !process.env.KCS_TEST_BROWSER && "KCS_TEST_BROWSER does not name a Chromium";

describe("the admin pages", { skip }, () => {
  /** @type {Browser} */
  let browser;
  /** @type {Awaited<ReturnType<typeof serve>>} */
  let open;
  /** @type {Repository} No test changes it. */
  let zoo;
  /** @type {Repository[]} */
  const repositories = [];

  function newRepository() {
    const repository = new Repository(`test_${randomUUID().replaceAll("-", "")}`);
    repositories.push(repository);
    return repository;
  }

  before(async () => {
    zoo = newRepository();
    recordZoo(zoo);
    open = await serve("--no-auth");
    browser = await launch();
  });

  after(async () => {
    await browser?.close();
    await open?.stop();
    for (const repository of repositories) repository.drop();
  });

  /**
   * @param {string} name
   * @param {(page: Page) => Promise<void>} steps
   * @param {BrowserContextOptions} [options]
   */
  function flow(name, steps, options) {
    test(name, async (t) => {
      const { page, faults } = await openTab(browser, open.url, options);
      t.after(() => page.close());
      await steps(page);
      assert.deepEqual(faults, []);
    });
  }

  flow("the timeline has all branches, and leads to an update's changes", async (page) => {
    await page.goto("/");
    await page.getByRole("link", { name: zoo.name }).click();
    await sees(region(page, "Head of main"), /State\s*5\s*Explicit\s*35/);
    assert.deepEqual(await texts(page.locator(".log .entry .row")), [
      "Otto moves out main",
      "Merge the birds",
      "A heron arrives birds",
      "Say where fish live v3",
      "Add birds",
      "Add mammals, and spell the otter right v2",
      "First draft v1",
    ]);
    const heights = await page
      .locator(".chart i")
      .evaluateAll((bars) => bars.map((bar) => bar.getBoundingClientRect().height));
    const unit = (heights[0] ?? 0) / 18;
    assert.deepEqual(
      heights.map((height) => Math.round(height / unit)),
      [18, 6, 2, 5, 9, 1],
    );

    await page.getByRole("link", { name: "A heron arrives" }).click();
    await sees(region(page, "Update 4"), "curator on birds");
    await sees(region(page, "Changes"), '"Hera"');
    await page.goBack();
    await sees(region(page, "Branches"), "from main@2");
  });

  flow("any two states are compared, and blank nodes stand in their place", async (page) => {
    await page.goto(`/#/${zoo.name}/compare`);
    await page.getByLabel("From").fill("birds@head");
    await page.getByLabel("To", { exact: true }).fill("v3");
    await press(page, "Compare");
    await sees(region(page, "Changes"), "+5 −9");
    assert.deepEqual((await texts(page.locator(".changes li li"))).sort(), [
      "+ owl:hasValue zoo:water",
      "+ owl:onProperty zoo:livesIn",
      "+ rdf:type owl:Restriction",
    ]);
    const patch = await download(page, "Download as RDF Patch");
    assert.equal(patch.match(/^D /gm)?.length, 9);

    await page.getByLabel("From").fill("v9");
    await press(page, "Compare");
    await sees(page.getByRole("alert"), "v9");
  });

  flow("a resource shows lifetimes, and why it was inferred", async (page) => {
    await page.goto(`/#/${zoo.name}`);
    await sees(page, "Timeline");
    await page.keyboard.press("/");
    await page.keyboard.type("OTTO\n");
    await region(page, "At the head").getByRole("link", { name: "zoo:otto" }).click();
    const row = page.getByRole("listitem").filter({ hasText: "zoo:Mammal" });
    const track = row.getByRole("img", {
      name: "inferred or imported from update 2 until update 5",
    });
    const [whole, bar] = [await track.boundingBox(), await track.locator("i").boundingBox()];
    assert(whole && bar);
    const fifths = [bar.x - whole.x, bar.width].map((it) => Math.round((5 * it) / whole.width));
    assert.deepEqual(fifths, [1, 3]);

    await press(row, "why?");
    await sees(page.getByRole("dialog"), "It ended with update 5 by curator");
    await sees(page.getByRole("dialog"), "asserted by curator in update 2");
    await page.keyboard.press("Escape");
    await page.getByLabel("Up to state").fill("v3");
    await press(page, "Show");
    await row.getByRole("img", { name: "from update 2 on" }).waitFor();
  });

  flow("a resource's dynamic properties are worked out for each state", async (page) => {
    const repository = newRepository();
    repository.add('zoo:pen <urn:kcs:dp:area> "6 * 7" . zoo:pond <urn:kcs:dp:area> "1 +" .');
    repository.add(
      'zoo:pen <urn:kcs:dp:area> "8 * 9" . zoo:pond <urn:kcs:dp:area> "1 +" .',
      "--mode=update",
    );
    const properties = region(page, "Dynamic properties");
    await page.goto(`/#/${repository.name}/resources?term=zoo:pen&at=1`);
    await sees(properties.getByRole("cell"), /^42$/);
    await page.goto(`/#/${repository.name}/resources?term=zoo:pen`);
    await sees(properties.getByRole("cell"), /^72$/);
    await properties.getByRole("button").click();
    await page.getByRole("dialog").getByRole("table").waitFor();
    assert.deepEqual(await texts(page.locator("dialog .term")), ["72", "42"]);
    await page.goto(`/#/${repository.name}/resources?term=zoo:pond`);
    await properties.getByRole("alert").waitFor();
    await sees(region(page, "Statements"), '"1 +"');
  });

  flow("labels and branches are made by keyboard alone", async (page) => {
    const repository = newRepository();
    repository.checkIn("v1.ttl");
    await page.goto(`/#/${repository.name}`);
    await tabTo(page, button(page, "Label main@1"));
    await page.keyboard.type("\n12\n");
    await sees(page.getByRole("alert"), "all digits");
    await page.keyboard.type(" to 1/2 done?\n");
    await sees(region(page, "Labels"), "12 to 1/2 done?");
    await page.locator(":focus").and(button(page, "Label main@1")).waitFor();

    await tabTo(page, button(page, "Remove the label 12 to 1/2 done?"));
    await page.keyboard.press("Enter");
    await tabTo(page, button(page, "Remove the label"));
    await page.keyboard.press("Enter");
    await page.getByText("12 to 1/2 done?").first().waitFor({ state: "detached" });
    assert.doesNotMatch(repository.run(["label", "list"]), /done/);

    await tabTo(page, button(page, "New branch from main"));
    await page.keyboard.type("\nfix/names\n");
    await sees(region(page, "Head of fix/names"), "18");
  });

  flow("an upload is previewed, and refused if the head has moved since", async (page) => {
    const repository = newRepository();
    repository.checkIn("v1.ttl");
    const head = () => JSON.parse(repository.run(["status", "--json"])).uid;
    await page.goto(`/#/${repository.name}/upload`);
    const broken = { name: "bad.ttl", mimeType: "text/turtle", buffer: Buffer.from("\n<urn:a> .") };
    await page.getByLabel("Files", { exact: true }).setInputFiles(broken);
    await press(page, "Preview");
    await sees(page.getByRole("alert"), /bad\.ttl.*2/);

    const v2 = fileURLToPath(new URL("../../examples/zoo/v2.ttl", import.meta.url));
    await page.getByLabel("Files", { exact: true }).setInputFiles(v2);
    await press(page, "Preview");
    await sees(page, /Added\s*\+6\s*Removed\s*−0/);
    await page.getByRole("radio", { name: "Update" }).check();
    assert.equal(await button(page, "Import").count(), 0);
    await page.getByLabel("Label", { exact: true }).fill("v2");
    await press(page, "Preview");
    await sees(page.locator(".preview .remove"), '"Oter"');
    assert.equal(head(), 1);

    repository.add("zoo:late a zoo:Fish .");
    await press(page, "Import");
    await page.getByRole("alert").waitFor();
    assert.equal(head(), 2);
    await press(page, "Preview");
    await sees(page.locator(".preview"), "zoo:late");
    await press(page, "Import");
    await sees(page, "Update 3: 6 added, 3 removed");
    assert.match(repository.run(["export", "--at", "v2"]), /Mammal/);
  });

  flow("a query reads any state, and its address repeats it", async (page) => {
    await page.goto(`/#/${zoo.name}/query`);
    await ask(page, "SELECT ?name { zoo:Otter rdfs:label ?name }");
    await sees(region(page, "1 row"), '"Otter"@en');
    await page.getByLabel("State", { exact: true }).fill("v1");
    await press(page, "Run");
    await sees(region(page, "1 row"), '"Oter"@en');
    await page.reload();
    await sees(region(page, "1 row"), '"Oter"@en');
    assert.equal(await download(page, "Download all"), "name\r\nOter\r\n");

    await ask(page, "ASK { zoo:otto a zoo:Animal }");
    await sees(region(page, "Result"), "Yes");
    await page.getByLabel("Statements").selectOption("Explicit");
    await press(page, "Run");
    await sees(region(page, "Result"), "No");
    await ask(page, "DESCRIBE zoo:otto");
    await sees(region(page, "2 rows"), '"Otto"');
    assert.match(await download(page, "Download all"), /^zoo:otto /m);
    await ask(page, "SELECT * {\n\n?a }");
    await sees(page.getByRole("alert"), /line 3|:3:/);
  });

  flow("a query reads any world", async (page) => {
    const repository = newRepository();
    repository.run(["dimension", "add", "visitor", "--values", "child,adult"]);
    repository.add("zoo:ticket zoo:price 5 .", "--context", "[visitor=child]");
    repository.add("zoo:ticket zoo:price 9 .", "--context", "[visitor=adult]");
    await page.goto(`/#/${repository.name}/query`);
    await ask(page, "SELECT ?price { zoo:ticket zoo:price ?price }");
    await region(page, "2 rows").waitFor();
    await page.getByLabel("visitor").selectOption("adult");
    await press(page, "Run");
    await sees(region(page, "1 row").getByRole("cell"), "9");

    await page.goto(`/#/${repository.name}/resources?term=zoo:ticket`);
    await sees(page.getByRole("listitem"), /price5.*child/);
    await page.getByLabel("visitor").selectOption("adult");
    await press(page, "Show");
    await page.locator(".literal", { hasText: "5" }).waitFor({ state: "detached" });
    await sees(page.getByRole("listitem"), "price9");
  });

  flow("history control changes nothing before its dry run is confirmed", async (page) => {
    const repository = newRepository();
    for (const file of ["v1.ttl", "v2.ttl", "v3.rdf"]) repository.checkIn(file);
    const updates = () => repository.run(["log", "--json"]).split("\n").length;
    const audit = region(page, "Audit log");
    await page.goto(`/#/${repository.name}/history-control?operation=aggregate`);
    await page.getByLabel("First update").fill("v2");
    await page.getByLabel("Last update").fill("v3");
    await press(page, "Dry run");
    await sees(page.getByRole("alert"), "v2");
    await page.getByLabel("Labels inside the range").selectOption("Drop them");
    await press(page, "Dry run");
    await sees(page, /Updates removed\s*1\s*Labels removed\s*1/);
    assert.equal(updates(), 3);
    await press(page, "Aggregate the updates");
    await sees(audit, "aggregate");
    assert.equal(updates(), 2);

    await page.getByRole("link", { name: "Erase" }).click();
    await page.getByLabel("Subject").fill("zoo:otto");
    await page.getByLabel("Reason").fill("Request 17");
    await press(page, "Dry run");
    await sees(page, "This cannot be undone");
    assert.match(repository.run(["export", "--at", "v1"]), /Otto/);
    await press(page, "Erase the statements");
    await sees(audit, "Request 17");
    assert.doesNotMatch(repository.run(["export", "--at", "v1"]), /Otto/);

    await page.getByRole("link", { name: "Clear" }).click();
    await page.getByLabel("First state to keep").fill("v3");
    await press(page, "Dry run");
    await press(page, "Clear the history");
    await sees(audit, "clear-before");
    assert.throws(() => repository.run(["export", "--at", "1"]));
    await page.getByRole("link", { name: "Timeline" }).click();
    await sees(region(page, "Head of main"), /State\s*3/);
  });

  flow("long lists come a part at a time", async (page) => {
    const repository = newRepository();
    repository.add(`zoo:a zoo:p ${[...Array(250).keys()].join(", ")} .`);
    for (const [view, item] of [
      ["compare", ".change"],
      ["resources?term=zoo:a", ".lifetimes li"],
    ]) {
      await page.goto(`/#/${repository.name}/${view}`);
      const items = page.locator(String(item));
      await items.first().waitFor();
      assert.equal(await items.count(), 200);
      await press(page, "Show more");
      await button(page, "Show more").waitFor({ state: "hidden" });
      assert.equal(new Set(await items.allTextContents()).size, 250);
    }
  });

  flow("markup in a literal, a label or a message, and a script's IRI, stay text", async (page) => {
    const markup = "<script>alert(1)</script><img src=x onerror=alert(2)>";
    const script = "<javascript:alert(3)>";
    const turtle = `${script} a zoo:Otter ; rdfs:label "${markup}" ; rdfs:seeAlso ${script} .
      zoo:Otter rdfs:subClassOf zoo:Animal .`;
    const repository = newRepository();
    repository.add(turtle, "-m", markup, "--label", markup);
    /** @param {Page | Locator} where */
    const staysText = async (where) => {
      await sees(where, markup);
      assert.equal(await page.locator("body script, main img, dialog img").count(), 0);
      assert.equal(await page.locator("a:not([href^='#/'])").count(), 0);
    };

    await page.goto(`/#/${repository.name}`);
    await staysText(region(page, "Labels"));
    await region(page, "Updates").getByRole("link", { name: markup }).click();
    await staysText(region(page, "Update 1"));
    await staysText(region(page, "Changes"));
    await page.getByRole("link", { name: script }).first().click();
    await staysText(region(page, "Statements").getByRole("listitem"));
    await page.getByRole("heading", { level: 1, name: script }).waitFor();
    await press(page, "why?");
    await staysText(page.getByRole("dialog"));

    await page.goto(`/#/${repository.name}/query`);
    await ask(page, `SELECT * { ?s rdfs:label ?o } # ${markup}`);
    await staysText(region(page, "1 row"));
    await page.goto(`/#/${repository.name}/resources?${new URLSearchParams({ find: markup })}`);
    await staysText(region(page, "At the head"));
    await page.goto(`/#/${repository.name}/compare?${new URLSearchParams({ from: `${markup}!` })}`);
    await staysText(page.getByRole("alert"));

    await page.goto(`/#/${repository.name}/upload`);
    const buffer = Buffer.from(`${script} ${script} "${markup}" .`);
    await page
      .getByLabel("Files", { exact: true })
      .setInputFiles({ name: markup, mimeType: "text/html", buffer });
    await press(page, "Preview");
    await staysText(page.locator(".preview"));
  });

  test("a token signs its user in, with what their role allows, until it is revoked", async (t) => {
    const repository = newRepository();
    const user = repository.name;
    repository.checkIn("v1.ttl");
    repository.run(["user", "add", user]);
    t.after(() => repository.run(["user", "remove", user]));
    repository.run(["access", "grant", user, "reader"]);
    const { id, token } = JSON.parse(repository.run(["token", "create", user, "--json"]));
    const server = await serve();
    t.after(server.stop);
    const { page, faults } = await openTab(browser, server.url);
    t.after(() => page.close());
    /** @param {string} secret */
    const signIn = async (secret) => {
      await page.getByLabel("Token").fill(secret);
      await press(page, "Sign in");
    };

    await page.goto(`/#/${repository.name}`);
    await signIn("kcs_wrong");
    await sees(page.getByRole("alert"), "unknown, revoked or expired");
    await signIn(token);
    await sees(region(page, "Labels"), "v1");
    const tabs = page.getByRole("navigation").getByRole("link");
    assert.deepEqual(await texts(tabs), ["Timeline", "Compare", "Resources", "Query"]);
    assert.equal(await page.locator("main button:visible").count(), 0);

    repository.run(["access", "grant", user, "writer"]);
    await page.reload();
    await press(page, "Label main@1");
    await page.keyboard.type("mine\n");
    await sees(region(page, "Labels"), "mine");
    assert.match(repository.run(["label", "list", "--json"]), new RegExp(`"user":"${user}"`));

    await press(page, "Sign out");
    await page.getByLabel("Token").waitFor();
    assert.equal(await page.evaluate(() => sessionStorage.length + localStorage.length), 0);
    await signIn(token);
    await sees(page, "Timeline");
    repository.run(["token", "revoke", id]);
    await tabs.getByText("Query").click();
    await sees(page, "You were signed out");

    await server.stop();
    await signIn(token);
    await sees(page.getByRole("alert"), "no whole answer came from the server");
    assert.deepEqual(faults, []);
  });

  flow("a new repository says what to do next", async (page) => {
    const { name } = newRepository();
    await page.goto(`/#/${name}/compare`);
    await sees(page, "No updates yet");
    await page.getByRole("link", { name: "Timeline" }).click();
    await page.getByRole("link", { name: "Upload a file" }).click();
    await button(page, "Preview").waitFor();
    await page.goto(`/#/${name}x`);
    await sees(page.getByRole("alert"), `${name}x`);
  });

  for (const [colorScheme, width] of /** @type {const} */ ([
    ["light", 1200],
    ["dark", 360],
  ])) {
    const check = async (/** @type {Page} */ page) => {
      await page.goto("/");
      await page.evaluate(axe.source);
      for (const [view, text] of Object.entries({
        timeline: "Inferred",
        "compare?to=v2": "Oter",
        "resources?term=zoo:Otter": "References to it",
        "query?query=DESCRIBE+zoo:Otter": "Download all",
        upload: "Accumulate",
        "history-control": "birds",
      })) {
        await page.goto(`/#/${zoo.name}/${view}`);
        await sees(page.locator("main:not([aria-busy])"), text);
        const { violations } = await page.evaluate(() => axe.run());
        const found = violations.map(({ id, nodes }) => `${id}: ${nodes[0]?.html}`);
        assert.deepEqual(found, [], view);
        assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width, view);
      }
    };
    const options = { colorScheme, viewport: { width, height: 800 } };
    flow(`each view is accessible, and fits: ${colorScheme}, ${width} wide`, check, options);
  }
});
