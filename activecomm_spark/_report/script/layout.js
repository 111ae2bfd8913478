// Where a set's vertices go: so that distances on the page come near those in the graph, and a chain looks like
// a chain. This is stress, lowered a pair at a time (Zheng, Pawar and Goodman). The shortest edge is 1 long.

import { neighbours } from "./graph.js";

/** @import { Graph, Vertex } from "./graph.js" */
/** @typedef {{x: number, y: number}} Point */
/** @typedef {Point & {vertex: Vertex, leaves: Vertex[], halo: number, near: Body[]}} Body A vertex with its leaves. */

const ROUNDS = 30;
const MANY_LEAVES = 16; // from here, they are packed round their hub
const LEAF_STEP = 0.25;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const ROOM = 0.45; // between two dots, of the shortest edge
const CURL = 0.2; // far vertices are drawn nearer than they are, so that a long chain bends

/**
 * A point for each vertex, the same each time, with the longer side level.
 * @param {Graph} graph
 * @param {number} effort about the most pairs to weigh: beyond it, only distances to some pivots count
 * @returns {Point[]}
 */
export function layOut(graph, effort) {
  let state = 1;
  const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const bodies = bodiesOf(graph, random);
  lowerStress(pairsOf(bodies, effort), random);
  if (bodies.length ** 1.5 < 2 * effort) moveApart(bodies);
  level(bodies);
  const points = graph.vertices.map(() => ({ x: 0, y: 0 }));
  for (const { vertex, leaves, x, y } of bodies) {
    points[vertex.at] = { x, y };
    leaves.forEach((leaf, at) => {
      const [radius, angle] = [leafRadius(at), at * GOLDEN_ANGLE];
      points[leaf.at] = { x: x + radius * Math.cos(angle), y: y + radius * Math.sin(angle) };
    });
  }
  return points;
}

/** @param {number} place */
function leafRadius(place) {
  return LEAF_STEP * Math.sqrt(place + 9);
}

/** @param {Graph} graph @param {() => number} random */
function bodiesOf(graph, random) {
  /** @type {Map<Vertex, Body>} */
  const bodies = new Map();
  for (const vertex of graph.vertices) {
    const ends = neighbours(vertex).filter((other) => other.links.length === 1);
    const leaves = ends.length < MANY_LEAVES ? [] : ends;
    const halo = leaves.length && leafRadius(leaves.length);
    bodies.set(vertex, { vertex, leaves, halo, near: [], x: random(), y: random() });
  }
  for (const body of bodies.values()) body.leaves.forEach((leaf) => bodies.delete(leaf));
  for (const body of bodies.values()) body.near = neighbours(body.vertex).flatMap((other) => bodies.get(other) ?? []);
  return [...bodies.values()];
}

/** A hub's edges are long, or all its neighbours would seem near each other. @param {Body} a @param {Body} b */
function edgeLength(a, b) {
  return Math.max(1, Math.sqrt(a.near.length + b.near.length) / 2) + a.halo + b.halo;
}

/** The shortest way to each body that can be reached. @param {Body} from */
function distancesFrom(from) {
  const distances = new Map([[from, 0]]);
  const queue = new Set([from]);
  for (const body of queue) {
    queue.delete(body);
    const here = distances.get(body) ?? 0;
    for (const next of body.near) {
      const distance = here + edgeLength(body, next);
      if (distance >= (distances.get(next) ?? Infinity)) continue;
      distances.set(next, distance);
      queue.add(next);
    }
  }
  return distances;
}

/**
 * Each with the distance that it should have: all pairs with a pivot, and all edges.
 * @param {Body[]} bodies @param {number} effort
 */
function pairsOf(bodies, effort) {
  const ends = bodies.reduce((sum, body) => sum + body.near.length, 0);
  const stride = Math.ceil((bodies.length * Math.max(bodies.length / 2, ends / ROUNDS)) / effort);
  const pairs = [];
  const done = new Set();
  for (const a of bodies.filter((_, at) => at % stride === 0)) {
    done.add(a);
    const distances = distancesFrom(a);
    const beyond = [...distances.values()].reduce((most, each) => Math.max(most, each)) + 1;
    for (const b of bodies.filter((body) => !done.has(body))) {
      const [distance, straight] = [distances.get(b) ?? beyond + a.halo + b.halo, edgeLength(a, b)];
      pairs.push({ a, b, length: distance / Math.max(1, distance / straight) ** CURL });
    }
  }
  for (const a of bodies.filter((body) => !done.has(body))) {
    done.add(a);
    for (const b of a.near) if (!done.has(b)) pairs.push({ a, b, length: edgeLength(a, b) });
  }
  return pairs;
}

/** @param {{a: Body, b: Body, length: number}[]} pairs @param {() => number} random */
function lowerStress(pairs, random) {
  for (let at = pairs.length - 1; at > 0; at--) {
    const other = Math.floor(random() * (at + 1));
    [pairs[at], pairs[other]] = [pairs[other], pairs[at]];
  }
  const firstStep = pairs.reduce((most, pair) => Math.max(most, pair.length), 1) ** 2;
  for (let round = 0; round < ROUNDS; round++) {
    const step = firstStep * (0.02 / firstStep) ** (round / (ROUNDS - 1));
    for (const { a, b, length } of pairs) move(a, b, length, Math.min(step / length ** 2, 1));
  }
}

/** Two hubs with the same neighbours would hide each other. @param {Body[]} bodies */
function moveApart(bodies) {
  const shortest = bodies
    .flatMap((a) => a.near.map((b) => edgeLength(a, b) - a.halo - b.halo))
    .reduce((a, b) => Math.min(a, b), 3);
  const gap = ROOM * shortest;
  for (let round = 0; round < ROUNDS; round++) {
    bodies.sort((a, b) => a.x - a.halo - (b.x - b.halo));
    bodies.forEach((a, at) => {
      for (let b; (b = bodies[++at]) && b.x - b.halo < a.x + a.halo + gap;) {
        const room = gap + a.halo + b.halo;
        if ((a.x - b.x) ** 2 + (a.y - b.y) ** 2 < room ** 2) move(a, b, room, 1);
      }
    });
  }
}

/**
 * Takes two points this share of the way to being `length` apart.
 * @param {Point} a @param {Point} b @param {number} length @param {number} share
 */
function move(a, b, length, share) {
  const dx = a.x - b.x || 1e-6;
  const dy = a.y - b.y;
  const pull = (share / 2) * (1 - length / Math.sqrt(dx * dx + dy * dy));
  a.x -= pull * dx;
  a.y -= pull * dy;
  b.x += pull * dx;
  b.y += pull * dy;
}

/** Turns the points so that they spread most from left to right. @param {Point[]} points */
function level(points) {
  const mean = (/** @type {(point: Point) => number} */ value) =>
    points.reduce((sum, point) => sum + value(point), 0) / points.length;
  const [x0, y0] = [mean(({ x }) => x), mean(({ y }) => y)];
  const angle =
    Math.atan2(
      2 * mean(({ x, y }) => (x - x0) * (y - y0)),
      mean(({ x, y }) => (x - x0) ** 2 - (y - y0) ** 2),
    ) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  for (const point of points) [point.x, point.y] = [point.x * cos + point.y * sin, point.y * cos - point.x * sin];
}
