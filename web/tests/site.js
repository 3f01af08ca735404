// A real server on a repository of its own, and a real browser in front of it.
// KCS names the binary, and KCS_TEST_BROWSER the path of Chromium.

/** @import { BrowserContextOptions } from "playwright-core" */

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

const { KCS = "kcs", KCS_TEST_BROWSER } = process.env;
const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const PREFIXES = `@prefix zoo: <http://zoo.example/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
`;

export class Repository {
  /** @param {string} name */
  constructor(name) {
    /** @type {string} */
    this.name = name;
    this.run(["repo", "create", name, "--inference", "rdfs-core"]);
  }

  /**
   * @param {string[]} words
   * @param {string} [input]
   */
  run(words, input) {
    const env = { ...process.env, KCS_REPO: this.name, KCS_BRANCH: "main", KCS_USER: "curator" };
    const output = execFileSync(KCS, words, {
      cwd: ROOT,
      env,
      input,
      stdio: "pipe",
      timeout: 60e3,
    });
    return output.toString().trim();
  }

  /**
   * @param {string} turtle
   * @param {string[]} options
   */
  add(turtle, ...options) {
    this.run(["import", "-", "--format", "ttl", ...options], PREFIXES + turtle);
  }

  /**
   * Checks in a file of examples/zoo, and labels it.
   * @param {string} file
   * @param {string[]} options
   */
  checkIn(file, ...options) {
    const label = file.replace(/\..*/, "");
    this.run(["import", `examples/zoo/${file}`, "--mode", "update", "--label", label, ...options]);
  }

  drop() {
    this.run(["repo", "drop", this.name, "--yes"]);
  }
}

/** @param {string[]} options */
export async function serve(...options) {
  const words = ["serve", "--bind", "127.0.0.1:0", "--json", ...options];
  const child = spawn(KCS, words, { stdio: ["ignore", "pipe", "ignore"] });
  const ended = once(child, "exit");
  const [line] = await Promise.race([once(child.stdout, "data"), ended]);
  assert(line instanceof Buffer, "the server did not start");
  return {
    url: String(JSON.parse(line.toString()).url),
    async stop() {
      child.kill();
      await ended;
    },
  };
}

export function launch() {
  return chromium.launch({ executablePath: KCS_TEST_BROWSER, args: ["--disable-gpu"] });
}

/**
 * A tab, with a list of all that must not happen in one: an uncaught error, an alert, a breach of
 * the Content-Security-Policy, or a request to another server.
 * @param {import("playwright-core").Browser} browser
 * @param {string} url
 * @param {BrowserContextOptions} [options]
 */
export async function openTab(browser, url, options) {
  const page = await browser.newPage({ baseURL: url, ...options });
  /** @type {string[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(String(error)));
  page.on("dialog", (dialog) => {
    faults.push(`alert: ${dialog.message()}`);
    dialog.dismiss();
  });
  page.on("console", (message) => {
    if (/Content.Security.Policy|Trusted/.test(message.text())) faults.push(message.text());
  });
  page.on("request", (request) => {
    if (new URL(request.url()).origin !== url) faults.push(`request: ${request.url()}`);
  });
  return { page, faults };
}
