// The timeline's graph, against random histories.

/** @import { Row } from "../src/lanes.js" */
/** @import { Update } from "../src/shapes.js" */

import assert from "node:assert/strict";
import { test } from "node:test";
import { layOut } from "../src/lanes.js";

test("the lines from each update lead to exactly its parents", () => {
  for (let seed = 1; seed <= 200; seed += 1) {
    const { logs, parents } = randomHistory(seed);
    const rows = layOut(logs, "main");
    assert.equal(rows.length, parents.size);
    for (const [index, { update, lane, below }] of rows.entries()) {
      const leaving = below.filter(({ from }) => from === lane);
      const reached = leaving.map(({ to }) => follow(rows.slice(index + 1), to));
      assert.deepEqual(reached.sort(), parents.get(update.uuid)?.sort(), `seed ${seed}`);
    }
  }
});

/**
 * The update at which a line ends.
 * @param {Row[]} rows
 * @param {number} start
 */
function follow(rows, start) {
  /** @type {number | undefined} */
  let at = start;
  for (const { update, lane, above, below } of rows) {
    at = above.find(({ from }) => from === at)?.to;
    if (at === lane) return update.uuid;
    at = below.find(({ from }) => from === at)?.to;
  }
  return undefined;
}

/**
 * Forks, updates and merges of any state, at times in no order.
 * @param {number} seed
 */
function randomHistory(seed) {
  let state = seed;
  /** @param {number} bound */
  const below = (bound) => {
    state = (state * 48271) % 2147483647;
    return state % bound;
  };
  /** @type {Map<string, Update[]>} */
  const logs = new Map([["main", []]]);
  /** @type {Map<string, string[]>} */
  const parents = new Map();
  const anyBranch = () => [...logs][below(logs.size)] ?? assert.fail();
  for (let step = 0; step < 40; step += 1) {
    const [[branch, log], [other, theirs]] = [anyBranch(), anyBranch()];
    if (log.length > 0 && below(8) === 0) {
      logs.set(`b${step}`, log.slice(below(log.length)));
      continue;
    }
    const source = other !== branch && below(3) === 0 ? theirs[below(theirs.length)] : undefined;
    const uuid = `u${step}`;
    parents.set(
      uuid,
      [log[0], source].flatMap((parent) => parent?.uuid ?? []),
    );
    log.unshift({
      ...{ user: "", message: "", kind: "edit", labels: [], added: 1, removed: 0 },
      uuid,
      branch,
      uid: log.length + 1,
      time: new Date(below(10) * 1000).toISOString(),
      merged: source ? { branch: other, uid: source.uid } : null,
    });
  }
  return { logs, parents };
}
