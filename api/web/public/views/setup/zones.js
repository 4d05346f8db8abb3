// Marking zones on the CAD part: with a tolerance of their own, to ignore, or to inspect alone.

import {fill, h} from '../../dom.js';
import {Viewer} from '../../scene/viewer.js';
import {field, hint, later, numberInput, select} from '../../widgets.js';
import {loadCadSurface} from '../maps.js';
import {Draft} from './draft.js';
import {savingForm} from './saving.js';

/** @typedef {import('../../types.js').Zone} Zone */
/** @typedef {import('../../types.js').Point} Point */

const MODES = [['tolerance', 'Own tolerance'], ['ignore', 'Ignore'], ['inspect', 'Inspect only']];
const NO_TOLERANCE = {tolerance_mm: null, tolerance_plus_mm: null, tolerance_minus_mm: null};
/** A new zone's radius, in diagonals of the part. */
const USUAL_RADIUS = 0.08;

/** @param {number} value */
function rounded(value) {
  return Number(value.toFixed(2));
}

/**
 * @param {string} label
 * @param {Point | undefined} point It is changed in place.
 */
function pointFields(label, point) {
  return point?.map((value, axis) => field(`${label} ${'xyz'[axis]}`,
    numberInput(value, {required: true}, (typed) => {
      point[axis] = typed ?? 0;
    })));
}

/**
 * @param {Zone} zone It is changed in place.
 * @param {() => void} remove
 */
function zoneFields(zone, remove) {
  const change = (/** @type {Partial<Zone>} */ members) => Object.assign(zone, members);
  /**
   * @param {string} label
   * @param {keyof NO_TOLERANCE} key
   */
  const limit = (label, key) =>
    field(label, numberInput(zone[key], {min: 0}, (mm) => change({[key]: mm})));
  const name = h('input', {value: zone.name, required: true, maxlength: 63,
    input: () => change({name: name.value})});
  const mode = select(MODES, zone.mode, {change: () => change({mode: mode.value})});
  return h('div', {class: 'zone'},
    h('div', {},
      field('Name', name),
      field('Mode', mode),
      limit('± mm', 'tolerance_mm'),
      limit('Plus, mm', 'tolerance_plus_mm'),
      limit('Minus, mm', 'tolerance_minus_mm')),
    h('div', {},
      pointFields('Centre', zone.center),
      zone.center && field('Radius',
        numberInput(zone.radius, {required: true}, (radius) => change({radius: radius ?? 0}))),
      pointFields('From', zone.min),
      pointFields('To', zone.max),
      h('button', {type: 'button', click: remove}, 'Remove')));
}

/**
 * @param {Zone[]} zones
 * @param {boolean} automatic
 */
function effectOf(zones, automatic) {
  const has = (/** @type {string} */ mode) => zones.some((zone) => zone.mode === mode);
  if (has('inspect')) {
    return h('p', {class: 'notice warn'}, '“Inspect only” switches off the rest of the part. ' +
      'A defect outside such zones will pass. For a tighter limit, choose “Own tolerance”.');
  }
  if (has('ignore')) {
    return h('p', {}, 'Everything outside the ignored zones is inspected.');
  }
  return h('p', {}, automatic && zones.length === 0 ? 'The region is found automatically.' :
    'The whole part is inspected.');
}

/**
 * @param {Zone[]} zones The others.
 * @param {string} mode
 * @param {Zone['shape']} shape
 * @param {Point} at
 * @param {number} radius
 * @returns {Zone}
 */
function newZone(zones, mode, shape, at, radius) {
  const offset = (/** @type {number} */ by) =>
    /** @type {Point} */ (at.map((value) => rounded(value + by)));
  let number = 1;
  while (zones.some((zone) => zone.name === `Zone ${number}`)) {
    number++;
  }
  return {name: `Zone ${number}`, mode, shape, ...NO_TOLERANCE,
    ...shape === 'box' ? {min: offset(-radius), max: offset(radius)} : {center: offset(0), radius}};
}

/** @param {import('./shown.js').Shown} shown */
export function zoneStep(shown) {
  const draft = new Draft(shown, ({roi}) => ({roi: Array.isArray(roi) ? roi : []}));
  /** @type {?Viewer} */
  let viewer = null;
  const [stage, effect] = [h('div'), h('div', {role: 'status'})];
  const preview = () => {
    viewer?.setZones(draft.values.roi);
    fill(effect, effectOf(draft.values.roi, shown.type.settings.roi === 'auto'));
  };
  const list = h('div', {class: 'stack', input: preview, change: preview});

  function draw() {
    fill(list, draft.values.roi.map((zone, i, zones) => zoneFields(zone, () => {
      zones.splice(i, 1);
      draw();
      draft.edited();
    })));
    preview();
  }
  /**
   * @param {Zone['shape']} shape
   * @param {Point} [at]
   */
  function add(shape, at) {
    if (viewer) {
      const {roi: zones} = draft.values;
      // The other methods measure no lengths, and so take no tolerance.
      const mode = shown.type.settings.method === 'combined' ? 'tolerance' : 'ignore';
      zones.push(newZone(zones, mode, shape, at ?? viewer.surface.middle(),
        rounded(USUAL_RADIUS * viewer.surface.size)));
      draw();
      draft.edited();
    }
  }
  /** @param {AbortSignal} signal */
  async function model(signal) {
    viewer = null;
    viewer = new Viewer(await loadCadSurface(shown.type, signal),
      {signal, pick: (center) => add('sphere', center)});
    preview();
    const adder = (/** @type {Zone['shape']} */ shape) =>
      h('button', {type: 'button', click: () => add(shape)}, `Add a ${shape}`);
    return [viewer.element, h('div', {class: 'choices'}, adder('sphere'), adder('box'))];
  }
  draft.replaced = draw;
  draw();
  return {
    element: [
      hint('Click on the part to mark a zone, such as a sealing face with a tighter tolerance, ' +
        'or a label to ignore. Lengths are in mm.'),
      stage,
      ...savingForm(shown, draft, 'Save zones', h('div', {class: 'stack wide'}, list, effect)),
    ],
    showModel: (/** @type {AbortSignal} */ signal) => fill(stage, later(model(signal))),
  };
}
