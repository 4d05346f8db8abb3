// Where the surface has moved from the baseline's: the map, and one place's parts and forecast.

import {request, requestBytes, typePath} from '../api.js';
import {fill, h} from '../dom.js';
import {plot, roundUp} from '../plot.js';
import {legend, magnitudeQuantile, signedScale} from '../scene/colours.js';
import {readPly} from '../scene/ply.js';
import {Viewer} from '../scene/viewer.js';
import {hasTolerance, sidesOf} from '../tolerance.js';
import {card, empty, facts, failure, hint, later, partLink} from '../widgets.js';
import {brief, counted, place, placeShift, signedMm, whoseName} from '../words.js';

/** @typedef {import('../types.js').ChartPoint} ChartPoint */
/** @typedef {import('../types.js').PlaceHistory} PlaceHistory */
/** @typedef {import('../types.js').Point} Point */
/** @typedef {import('../types.js').ShiftedPlace} ShiftedPlace */
/** @typedef {import('../types.js').Whose} Whose */

const PLACES_LISTED = 6;
/** A map takes a worker from the inspections, so a busy line redraws it no more often. */
const MAP_PAUSE_MS = 20000;
/** The colours span at least so many times the median shift, which keeps mere scatter pale. */
const SCATTER_RANGE = 10;

/**
 * A map of shifts on the CAD part, with a numbered pin and an entry for each shifted place.
 * @param {import('../scene/ply.js').PlyMesh} mesh
 * @param {AbortSignal} signal
 * @param {(point: Point) => void} [pick] Told of clicks on the surface, a pin or an entry.
 */
export function shiftMap(mesh, signal, pick) {
  const viewer = new Viewer(mesh, {signal, describe: signedMm, pick});
  const [key, list] = [h('div'), h('ol', {class: 'entries'})];

  /** @param {import('../scene/ply.js').PlyMesh} latest It has the same vertices. */
  function paint({values}) {
    const shifts = values ?? new Float32Array();
    const scale = signedScale(roundUp(Math.max(magnitudeQuantile(shifts, 0.999),
      SCATTER_RANGE * magnitudeQuantile(shifts, 0.5)) || 1));
    viewer.setValues(shifts);
    viewer.setScale(scale);
    fill(key, legend(scale, ['Less material', 'Shift, mm', 'More'], 'Not seen'));
  }

  /**
   * @param {ShiftedPlace[]} places
   * @param {(part: number) => ?string} [serialOf]
   */
  function mark(places, serialOf = () => null) {
    viewer.setPins(places.map((each, i) => ({at: each.cad_position, text: String(i + 1),
      title: placeShift(each), tone: 'bad'})));
    viewer.pins.forEach(
      ({button}, i) => button.addEventListener('click', () => pick?.(places[i].cad_position)));
    fill(list, places.slice(0, PLACES_LISTED).map((each, i) => h('li', {},
      h('button', {class: 'entry', click: () => viewer.pins[i].button.click()},
        h('span', {class: 'number-dot bad'}, String(i + 1)),
        h('span', {}, [whoseName(each), `At ${place(each.cad_position)}`]
          .filter(Boolean).join(' · ')),
        h('strong', {}, signedMm(each.shift_mm))),
      each.change_part !== null &&
        h('span', {}, 'since ', partLink(each.change_part, serialOf(each.change_part))))));
  }
  paint(mesh);
  return {element: h('div', {class: 'stack'}, viewer.element, key, list), viewer, paint, mark};
}

/**
 * @param {?number} left
 * @param {?Array<?number>} range
 */
function outlook(left, range) {
  if (!left || range === null) {
    return left === 0 ? 'Already' : 'Not in sight';
  }
  const [earliest, latest] = range;
  return `In about ${counted(left, 'part')} ` +
    (latest === null ? `(${earliest} or more)` : `(${earliest} to ${latest})`);
}

/** @param {PlaceHistory} history */
function placePlot(history) {
  const {items, trend, usual_deviation_mm: usual} = history;
  const lines = [{values: items.map((item) => item.shift_mm), style: 'main'}];
  const limits = [];
  if (trend?.significant) {
    const {from_part: first, shift_mm: now, slope_mm_per_part: slope} = trend;
    lines.push({style: 'most', values: items.map(
      (item, i) => item.part < first ? null : now - slope * (items.length - 1 - i))});
    const tolerance = sidesOf(history)[slope > 0 ? 'plus' : 'minus'];
    if (tolerance !== null) {
      limits.push({value: (Math.sign(slope) * tolerance - usual) * now / trend.deepest.shift_mm,
        label: 'Tolerance at the deepest point'});
    }
  }
  return plot({title: 'Shift at the place', height: 260, lines, limits,
    parts: items.map((item) => ({id: item.part, serial: item.serial, tone: item.verdict,
      note: item.shift_mm === null ? 'not seen' : signedMm(item.shift_mm)}))});
}

/** @param {PlaceHistory} history */
function placePanel(history) {
  const {trend} = history;
  return [
    facts([
      ['Place', place(history.cad_position)],
      ['Parts of', whoseName(history) || null],
      ['Shift now', trend && signedMm(trend.shift_mm)],
      ['At the deepest point', trend && signedMm(trend.deepest.shift_mm)],
      ['Trend', trend &&
        (trend.significant ? `${signedMm(100 * trend.slope_mm_per_part)} per 100 parts` : 'None')],
      ['Reaches the tolerance', trend === null ? 'Too few parts' : !hasTolerance(history) ?
        'Needs a tolerance' : outlook(trend.parts_to_tolerance, trend.tolerance_range)],
      ['Rejects begin', trend && outlook(trend.parts_to_rejects, trend.rejects_range)],
    ]),
    history.items.length > 0 && placePlot(history),
    hint(`Each part's mean shift within about ${brief(history.radius_mm)} mm of the place. The ` +
      `baseline's own surface lies ${signedMm(history.usual_deviation_mm)} from CAD there.`),
  ];
}

/**
 * @param {string} name
 * @param {number} baseline
 * @param {Whose} whose
 * @param {ChartPoint[]} first
 * @param {AbortSignal} signal
 */
async function liveShifts(name, baseline, whose, first, signal) {
  const loadMap = async () =>
    readPly(await requestBytes(typePath(name, '/chart/shift.ply'), signal,
      {baseline, ...whose}));
  const panel = h('div', {class: 'stack'},
    empty('Click a place on the part', hint('That shows its parts one by one, and its trend.')));
  /** @type {?Point} */
  let chosen = null;
  const choose = async (/** @type {Point} */ point) => {
    const [x, y, z] = chosen = point;
    const content = await request(typePath(name, '/chart/place'),
      {signal, query: {baseline, x, y, z, ...whose}}).then(placePanel, failure);
    if (chosen === point) {
      fill(panel, content);
    }
  };
  const map = shiftMap(await loadMap(), signal, choose);

  /** @param {ChartPoint[]} points */
  function follow(points) {
    const {places} = points[points.length - 1];
    map.mark(places, (id) => points.find((point) => point.part === id)?.serial ?? null);
    if (chosen) {
      choose(chosen);
    } else if (places.length > 0) {
      map.viewer.openOn(places[0].cad_position);
      choose(places[0].cad_position);
    }
  }
  let timer = 0;
  const repaint = () => {
    timer = 0;
    loadMap().then(map.paint, () => {}); // the last good map stays, as in any live view
  };
  /** @param {ChartPoint[]} points */
  function update(points) {
    follow(points);
    timer = timer || setTimeout(repaint, MAP_PAUSE_MS);
  }
  follow(first);
  return {element: h('div', {class: 'columns'}, map.element, panel), update};
}

/**
 * The card starts afresh with each baseline, whose CAD revision may be another.
 * @param {import('../types.js').PartType} type
 * @param {Whose} whose
 * @param {AbortSignal} signal
 */
export function shiftCard({name, settings}, whose, signal) {
  const body = h('div');
  /** @type {?{baseline: number, ending: AbortController, view: ReturnType<typeof liveShifts>}} */
  let shown = null;
  signal.addEventListener('abort', () => shown?.ending.abort());

  /** @param {{baseline: ?number, items: ChartPoint[]}} chart */
  function update({baseline, items}) {
    if (shown?.baseline === baseline) {
      shown.view.then((view) => view.update(items), () => {});
      return;
    }
    shown?.ending.abort();
    shown = null;
    if (baseline === null || items.length === 0 || settings.method !== 'combined') {
      fill(body, empty('No map',
        hint('It needs the combined method, a full baseline, and production parts since then.')));
      return;
    }
    const ending = new AbortController();
    shown = {baseline, ending, view: liveShifts(name, baseline, whose, items, ending.signal)};
    fill(body, later(shown.view.then((view) => view.element)));
  }
  return {element: card('Where the surface has shifted', body), update};
}
