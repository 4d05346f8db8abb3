// Maps on the CAD part: where defects recur, and how shallow a defect is found at each place.

import {follow, request, requestBytes, typePath} from '../api.js';
import {fill, h} from '../dom.js';
import {roundUp} from '../plot.js';
import {legend, magnitudeQuantile, unsignedScale} from '../scene/colours.js';
import {readPly} from '../scene/ply.js';
import {Viewer} from '../scene/viewer.js';
import {card, empty, failure, field, form, hint, later, loading, numberInput, partLink, readNumber,
  select} from '../widgets.js';
import {brief, counted, place, signedMm} from '../words.js';
import {originChoice} from './origins.js';

/** @typedef {import('../types.js').PartType} PartType */
/** @typedef {import('../types.js').Hotspot} Hotspot */

const HOTSPOTS_PINNED = 30;
const HOTSPOTS_LISTED = 4;

/**
 * @param {{name: string, cad_revision: ?number}} type
 * @param {AbortSignal} signal
 */
export async function loadCadSurface({name, cad_revision: revision}, signal) {
  return readPly(await requestBytes(typePath(name, `/revisions/${revision}/surface.ply`), signal));
}

/** @param {Hotspot} hotspot */
function toneOf(hotspot) {
  return hotspot.part_count > 1 ? 'bad' : 'plain';
}

/**
 * @param {Hotspot} hotspot
 * @param {Viewer} viewer
 */
function hotspotEntry(hotspot, viewer) {
  return h('li', {},
    h('button', {class: 'entry', click: () => viewer.flyTo(hotspot.cad_position)},
      h('span', {class: `number-dot ${toneOf(hotspot)}`}, String(hotspot.part_count)),
      h('span', {}, `${counted(hotspot.part_count, 'part')} at ${place(hotspot.cad_position)}`),
      h('strong', {}, hotspot.worst_mm !== null && signedMm(hotspot.worst_mm))),
    partLink(hotspot.latest_part, 'Latest'));
}

/**
 * @param {{part_count: number, items: Hotspot[]}} hotspots
 * @param {Viewer} viewer
 */
function hotspotMap({items, part_count: parts}, viewer) {
  viewer.setPins(items.slice(0, HOTSPOTS_PINNED).map((hotspot) => ({
    at: hotspot.cad_position,
    text: String(hotspot.part_count),
    title: `${counted(hotspot.part_count, 'part')} at ${place(hotspot.cad_position)}`,
    tone: toneOf(hotspot),
  })));
  return [
    viewer.element,
    h('ol', {class: 'entries'},
      items.slice(0, HOTSPOTS_LISTED).map((hotspot) => hotspotEntry(hotspot, viewer))),
    hint(`Each pin counts the parts with a defect there, of ${counted(parts, 'recent reject')}. ` +
      'False alarms are left out.'),
  ];
}

/**
 * @param {PartType} type
 * @param {AbortSignal} signal
 */
function liveHotspots(type, signal) {
  const body = h('div', {class: 'stack'}, loading());
  /** @type {?Viewer} It is made once, so that it stays as it was turned. */
  let viewer = null;
  /** @type {?import('../scene/ply.js').PlyMesh} */
  let surface = null;
  const origin = originChoice(type.name, signal, () => refresh());
  const load = async () => {
    const hotspots =
      await request(typePath(type.name, '/hotspots'), {signal, query: origin.filters});
    surface = surface ?? (hotspots.items.length > 0 ? await loadCadSurface(type, signal) : null);
    return hotspots;
  };
  const refresh = follow(signal, load, (hotspots) => {
    if (!surface || hotspots.items.length === 0) {
      fill(body, empty('No defects so far'));
      return;
    }
    try {
      if (!viewer) {
        viewer = new Viewer(surface, {signal});
        viewer.openOn(hotspots.items[0].cad_position);
      }
      fill(body, hotspotMap(hotspots, viewer));
    } catch (error) {
      fill(body, failure(error));
    }
  });
  return [origin.element, body];
}

/**
 * @param {PartType} type
 * @param {AbortSignal} signal
 */
export function hotspotCard(type, signal) {
  return card('Where defects recur',
    type.cad_revision === null ? empty('No CAD model yet') : liveHotspots(type, signal));
}

/**
 * @param {PartType} type
 * @param {AbortSignal} signal
 */
async function depthMap({name, baseline}, signal) {
  const path = typePath(name, `/baselines/${baseline}`);
  const load = async (kind = 'dent', width = '') =>
    readPly(await requestBytes(`${path}/detectable-depth.ply`, signal, {kind, width_mm: width}));
  const [usual, {least_width_mm: least}] = await Promise.all([load(), request(path, {signal})]);
  const viewer = new Viewer(usual, {signal, describe: (depth) => `${brief(depth)} mm`});
  const key = h('div', {class: 'stack', role: 'status'});
  // Every width has the same mesh, so the view stays as it was turned.
  const show = (/** @type {import('../scene/ply.js').PlyMesh} */ {values, widthMm},
    kind = 'dent') => {
    const depths = values ?? new Float32Array();
    const scale = unsignedScale(roundUp(magnitudeQuantile(depths, 0.95) || 1));
    viewer.setValues(depths);
    viewer.setScale(scale);
    fill(key, legend(scale, ['Most sensitive', 'Depth, mm', 'Least'], 'Not inspected'),
      hint(`The shallowest ${kind} ${brief(widthMm)} mm wide that is found half of the time. ` +
        `On half of the surface it is under ${brief(magnitudeQuantile(depths, 0.5))} mm deep.`));
  };
  show(usual);
  const input = numberInput(Number(usual.widthMm?.toPrecision(3)),
    {name: 'width', min: 0, required: true});
  return [
    viewer.element,
    key,
    form(async ({kind, width}) => show(await load(kind, String(readNumber(width))), kind),
      field('Defect', select([['dent', 'Dent'], ['bump', 'Bump']], 'dent', {name: 'kind'})),
      field(`Width of the defect, from ${brief(least)} mm`, input), h('button', {}, 'Show')),
  ];
}

/**
 * @param {PartType} type
 * @param {AbortSignal} signal
 */
export function detectableDepthCard(type, signal) {
  const available = type.baseline !== null && type.settings.method === 'combined';
  return card('Smallest detectable depth', available ? later(() => depthMap(type, signal)) :
    empty('No map', hint('It needs a baseline and the combined method.')));
}
