// Still views of a model, with numbered balloons around it as on an inspection drawing.

import {h, svg} from '../dom.js';
import {directionOf, framing} from './orbit.js';
import {Viewer} from './viewer.js';

/** @typedef {{at: import('../types.js').Point, numbers: number[]}} Mark */
/** @typedef {{x: number, y: number, numbers: number[], isHidden: boolean}} Anchor */

const [WIDTH, HEIGHT] = [800, 560];
/** The model takes this share of the picture, and leaves the rest to the balloons. */
const MODEL_SHARE = 0.8;
const BALLOON_RADIUS = 20;
/** A feature's balloons stand in a row of at most this many, and the rows in two columns. */
const ROW_BALLOONS = 3;
const COLUMN_ROWS = Math.floor(HEIGHT / (2.3 * BALLOON_RADIUS));
const VIEWS_MOST = 12;
const STANDS = [[-1.15, 0.72], [2, 0.72], [0.45, -0.72], [-2.7, -0.72]];

/**
 * @template T
 * @param {T[]} list
 * @param {number} size
 */
function chunks(list, size) {
  return Array.from({length: Math.ceil(list.length / size)},
    (_, i) => list.slice(i * size, (i + 1) * size));
}

/**
 * Rows in the order of their anchors' heights, so that few leaders cross.
 * @param {Anchor[]} anchors
 * @param {number} side -1 for the left, 1 for the right.
 */
function column(anchors, side) {
  const across = (/** @type {number} */ place) =>
    WIDTH / 2 + side * (WIDTH / 2 - (2 * place + 1.3) * BALLOON_RADIUS);
  return anchors.sort((a, b) => a.y - b.y).flatMap(({x, y, numbers, isHidden}, row) => {
    const level = HEIGHT * (row + 0.5) / anchors.length;
    return [
      svg('line', {x1: across(numbers.length - 0.5), y1: level, x2: x, y2: y,
        'stroke-dasharray': isHidden && '8 6'}),
      svg('circle', {cx: x, cy: y, r: 3}),
      ...(side < 0 ? numbers : [...numbers].reverse()).flatMap((number, i) => [
        svg('circle', {cx: across(i), cy: level, r: BALLOON_RADIUS}),
        svg('text', {x: across(i), y: level}, String(number))]),
    ];
  });
}

/**
 * @param {Viewer} viewer It has been drawn from the stand.
 * @param {Mark[]} marks
 */
function picture(viewer, marks) {
  const copy = h('canvas', {width: viewer.canvas.width, height: viewer.canvas.height});
  copy.getContext('2d')?.drawImage(viewer.canvas, 0, 0);
  const anchors = marks.map(({at, numbers}) => {
    const {x, y} = viewer.surface.locate(at).project(viewer.orbit.camera);
    const isHidden = viewer.surface.hides(viewer.orbit.camera.position, viewer.surface.locate(at));
    return {x: WIDTH * (1 + x) / 2, y: HEIGHT * (1 - y) / 2, numbers, isHidden};
  }).sort((a, b) => a.x - b.x);
  const left = anchors.splice(0, Math.ceil(anchors.length / 2));
  return h('div', {class: 'view'}, copy, svg('svg', {viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: 'img',
    'aria-label': 'The model, with balloons'}, column(left, -1), column(anchors, 1)));
}

/**
 * Each place is marked in the first view that shows it. One that no usual view shows gets its own.
 * @param {import('./ply.js').PlyMesh} cad
 * @param {(?import('../types.js').Point)[]} places They are numbered from 1.
 */
export function balloonedViews(cad, places) {
  /** @type {Map<string, Mark>} */
  const byPlace = new Map();
  places.forEach((at, i) => at &&
    byPlace.set(at.join(), {at, numbers: [...byPlace.get(at.join())?.numbers ?? [], i + 1]}));
  const marks = [...byPlace.values()].flatMap(
    ({at, numbers}) => chunks(numbers, ROW_BALLOONS).map((some) => ({at, numbers: some})));
  const drawing = new AbortController();
  const viewer = new Viewer(cad, {signal: drawing.signal});
  const holder = h('div', {class: 'offstage'}, viewer.element);
  document.body.append(holder);
  viewer.resize();
  const stances = STANDS.map(
    ([azimuth, elevation]) => framing(viewer.surface.sample, directionOf(azimuth, elevation)));
  const views = [];
  for (let s = 0, rest = marks; rest.length > 0; s++) {
    const stance = stances[s] ?? viewer.stanceFor(rest[0].at);
    viewer.orbit.move({...stance, distance: stance.distance / MODEL_SHARE});
    viewer.draw(viewer.fine);
    const own = rest.filter(({at}, i) => s >= VIEWS_MOST || (i === 0 && !stances[s]) ||
      !viewer.surface.hides(viewer.orbit.camera.position, viewer.surface.locate(at)));
    views.push(...chunks(own, 2 * COLUMN_ROWS).map((some) => picture(viewer, some)));
    rest = rest.filter((mark) => !own.includes(mark));
  }
  holder.remove();
  drawing.abort();
  return views;
}
