// The camera that reads a part type's height maps, and what each station's camera has instead.

import {fill, h} from '../../dom.js';
import {field, hint, numberInput, select} from '../../widgets.js';

/** @typedef {Record<string, any>} Values */

/** Rows of fields, each with its member and label, and its help. */
const ROWS = [
  [['pitch_x_mm', 'Pitch of the columns, mm', 'For heights. Leave it empty for depths.'],
    ['pitch_y_mm', 'Pitch of the rows, mm'],
    ['height_scale_mm', 'Height scale, mm', 'What a value of 1 stands for.'],
    ['height_offset_mm', 'Height offset, mm', 'Optional.']],
  [['fx', 'Focal length fx, pixels', 'For depths, in place of the pitch.'],
    ['fy', 'Focal length fy, pixels'],
    ['cx', 'Principal point cx, pixels'],
    ['cy', 'Principal point cy, pixels']],
];
const INVALID = ['invalid_value', 'Invalid value', 'Of a pixel with no reading. Optional.'];
/** In the daemon's order, so that a camera that is typed back is seen to be unchanged. */
const MEMBERS = ['pitch_x_mm', 'pitch_y_mm', 'fx', 'fy', 'cx', 'cy', 'height_scale_mm',
  'height_offset_mm', 'invalid_value', 'mirrored'];

/**
 * @param {[string, unknown][]} entries
 * @returns {?Values} Without what is not given, and null if that leaves nothing.
 */
function given(entries) {
  const kept = entries.filter(([, value]) => (value ?? null) !== null);
  return kept.length > 0 ? Object.fromEntries(kept) : null;
}

/**
 * @param {?Values} initial
 * @param {boolean} isOfStation Its empty fields stand for those of the part type.
 * @param {(camera: ?Values) => void} set
 */
function memberFields(initial, isOfStation, set) {
  const camera = {...initial};
  const put = (/** @type {string} */ key, /** @type {unknown} */ value) => {
    camera[key] = value;
    set(given(MEMBERS.map((member) => [member, camera[member]])));
  };
  const number = (/** @type {string[]} */ [key, label, help]) => field(label,
    numberInput(camera[key], {}, (typed) => put(key, typed)), isOfStation ? undefined : help);
  const senses = isOfStation ?
    [['', 'As for the part type'], ['false', 'Downwards'], ['true', 'Upwards (mirrored)']] :
    [['', 'Downwards'], ['true', 'Upwards (mirrored)']];
  const sense = select(senses, String(camera.mirrored ?? ''),
    {change: () => put('mirrored', sense.value ? sense.value === 'true' : null)});
  return [
    ...ROWS.map((row) => h('div', {class: 'grid'}, row.map(number))),
    h('div', {class: 'grid'}, number(INVALID), field('The rows run', sense,
      isOfStation ? undefined : 'Change it if parts come out as mirror images.')),
  ];
}

/**
 * @param {Values} values
 * @param {() => void} edited
 */
function stationFields(values, edited) {
  /** @type {Map<string, Values>} */
  const stations = new Map(Object.entries(values.station_cameras ?? {}));
  const list = h('div', {class: 'stack'});
  const store = () => {
    values.station_cameras = given([...stations]);
  };
  const draw = () => fill(list, [...stations].map(([station, camera]) =>
    h('div', {class: 'stack station', role: 'group', 'aria-label': `Station ${station}`},
      h('div', {class: 'choices'}, h('h3', {}, `Station ${station}`),
        h('button', {type: 'button', click: () => {
          stations.delete(station);
          redraw();
        }}, 'Remove')),
      hint('An empty field is as for the part type.'),
      memberFields(camera, true, (changed) => {
        stations.set(station, changed ?? {});
        store();
      }))));
  function redraw() {
    store();
    draw();
    edited();
  }
  const name = h('input', {autocomplete: 'off'});
  const add = () => {
    const station = name.value.trim();
    name.value = '';
    if (station && !stations.has(station)) {
      stations.set(station, {});
      redraw();
    }
  };
  // Enter would otherwise save the settings without the station.
  name.addEventListener('keydown', (event) => {
    if (event.key === 'Enter') {
      event.preventDefault();
      add();
    }
  });
  draw();
  return [list, h('div', {class: 'choices low'}, field('A station whose camera differs', name),
    h('button', {type: 'button', click: add}, 'Add station'))];
}

/**
 * Controls that write `camera` and `station_cameras` into `values`.
 * @param {Values} values
 * @param {() => void} edited Is called after a change that is no input.
 */
export function cameraFields(values, edited) {
  return h('details', {open: Boolean(values.camera ?? values.station_cameras)},
    h('summary', {}, 'Camera, for height maps'),
    h('div', {class: 'stack'},
      hint('A PNG, TIFF or CSV image of heights needs the height scale, and either the pitch or ' +
        "the camera's intrinsics."),
      memberFields(values.camera, false, (camera) => {
        values.camera = camera;
      }),
      stationFields(values, edited)));
}
