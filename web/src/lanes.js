// Laying out the logs of several branches as one graph, a row for each update.

/** @import { Update } from "./shapes.js" */

/** @typedef {{ update: Update, parents: Update[], heads: string[], children: number }} Vertex */
/** @typedef {{ from: number, to: number, branch: string }} Stroke */
/**
 * @typedef {object} Row
 * @property {Update} update
 * @property {string[]} heads The branches whose last update it is.
 * @property {number} lane
 * @property {Stroke[]} above From the top of the row to its middle.
 * @property {Stroke[]} below From there to the bottom.
 */

/**
 * @param {Map<string, Update[]>} logs By branch, newest first.
 * @param {string} trunk The branch that has the first lane.
 * @returns {Row[]}
 */
export function layOut(logs, trunk) {
  /** @type {({ awaits: string, branch: string } | null)[]} */
  const lanes = [null];
  /** @param {string} branch */
  const freeLane = (branch) => {
    const free = lanes.indexOf(null, branch === trunk ? 0 : 1);
    return free < 0 ? lanes.length : free;
  };
  /** @param {(index: number) => number} to */
  const strokes = (to) =>
    lanes.flatMap((lane, from) => (lane ? [{ from, to: to(from), branch: lane.branch }] : []));

  return newestFirst(vertices(logs)).map(({ update, parents, heads }) => {
    const arriving = lanes.flatMap((lane, index) => (lane?.awaits === update.uuid ? [index] : []));
    const own = arriving.find((index) => lanes[index]?.branch === update.branch);
    const lane = own ?? freeLane(update.branch);
    const above = strokes((from) => (arriving.includes(from) ? lane : from));
    for (const index of arriving) lanes[index] = null;
    const below = strokes((from) => from);
    for (const [index, parent] of parents.entries()) {
      const branch = index === 0 ? update.branch : parent.branch;
      const to = index === 0 ? lane : freeLane(branch);
      lanes[to] = { awaits: parent.uuid, branch };
      below.push({ from: lane, to, branch });
    }
    return { update, heads, lane, above, below };
  });
}

/**
 * Each update once, however many branches have it.
 * @param {Map<string, Update[]>} logs
 */
function vertices(logs) {
  /** @type {Map<string, Vertex>} */
  const found = new Map();
  for (const [branch, log] of logs) {
    for (const [index, update] of log.entries()) {
      const vertex = found.get(update.uuid) ?? { update, parents: [], heads: [], children: 0 };
      found.set(update.uuid, vertex);
      if (index === 0) vertex.heads.push(branch);
      if (vertex.parents.length > 0) continue;
      const { merged } = update;
      const source = merged && logs.get(merged.branch)?.find(({ uid }) => uid === merged.uid);
      vertex.parents = [log[index + 1], source].flatMap((parent) => parent ?? []);
    }
  }
  return found;
}

/**
 * By time, but never before a child: a replayed history can have any times.
 * @param {Map<string, Vertex>} found
 */
function newestFirst(found) {
  /** @param {Vertex} vertex */
  const parentsOf = ({ parents }) => parents.flatMap(({ uuid }) => found.get(uuid) ?? []);
  for (const parent of [...found.values()].flatMap(parentsOf)) parent.children += 1;
  const ready = [...found.values()].filter(({ children }) => children === 0);
  const sorted = [];
  for (;;) {
    const next = ready.sort((a, b) => Date.parse(a.update.time) - Date.parse(b.update.time)).pop();
    if (!next) return sorted;
    sorted.push(next);
    for (const parent of parentsOf(next)) {
      parent.children -= 1;
      if (parent.children === 0) ready.push(parent);
    }
  }
}
