// The settings of a part type.

import {LONGEST_WAIT, request, typePath} from '../api.js';
import {fill, h} from '../dom.js';
import {checkbox, field, form, hint, select} from '../widgets.js';
import {brief} from '../words.js';

/** @typedef {import('../types.js').Settings} Settings */
/** @typedef {(key: keyof Settings) => HTMLInputElement} NumberInput */

/** The API's default of 0.05 rejects more good parts than a line can bear. */
export const PROPOSED = {alpha: 0.01, fitted_tail: true};
export const UNITS =
  [['mm', 'Millimetres'], ['cm', 'Centimetres'], ['m', 'Metres'], ['in', 'Inches']];
const METHODS = [['combined', 'Combined'], ['intrinsic', 'Intrinsic'],
  ['published', 'Published']];
const RULES = [['filtered', 'The filtered surface'], ['vertex', 'Every vertex']];
const SIDES = [['front', 'The front'], ['back', 'The back']];

/** @param {number} alpha */
function goodPartsRejected(alpha) {
  return `about 1 good part in ${Math.round(1 / alpha).toLocaleString('en')}, or ` +
    `${brief(10000 * alpha)} of every 10,000`;
}

/**
 * What alpha costs, as it is typed, and the way back to the proposal.
 * @param {HTMLInputElement} alpha
 * @param {HTMLElement} tail The label of the box for the fitted tail.
 */
function alphaAdvice(alpha, tail) {
  const advice = h('div', {class: 'notice wide finding', role: 'status'});
  const adopt = () => {
    alpha.value = String(PROPOSED.alpha);
    /** @type {HTMLInputElement} */ (tail.querySelector('input')).checked = PROPOSED.fitted_tail;
    show();
  };
  function show() {
    const rate = alpha.valueAsNumber;
    const tooMany = !(rate <= PROPOSED.alpha);
    advice.classList.toggle('warn', tooMany);
    advice.classList.toggle('plain', !tooMany);
    fill(advice,
      h('p', {}, rate > 0 && `Alpha ${rate} rejects ${goodPartsRejected(rate)}. `,
        tooMany ? `For production, ${PROPOSED.alpha} with an estimated limit is proposed.` :
          'A smaller alpha rejects fewer, and misses more of the faintest defects.'),
      tooMany && h('button', {type: 'button', click: adopt}, `Use ${PROPOSED.alpha}`));
  }
  alpha.addEventListener('input', show);
  show();
  return advice;
}

/**
 * @param {Settings} settings
 * @param {NumberInput} number
 */
function sheetFields(settings, number) {
  return h('div', {class: 'stack wide'},
    hint('A CAD model that is one open surface is taken for a sheet. Its front is the side that ' +
      "the file's faces look to."),
    h('div', {class: 'grid'},
      field('The CAD surface is',
        select([...SIDES, ['middle', 'The middle']], settings.cad_side, {name: 'cad_side'})),
      field('The scans show',
        select([...SIDES, ['both', 'Both sides']], settings.scanned_side, {name: 'scanned_side'})),
      field('Thickness, mm', number('thickness_mm'), 'Needed unless the two are one side.')));
}

/**
 * @param {import('../types.js').PartType} type
 * @param {boolean} isSheet
 * @param {() => void} saved
 */
export function settingsForm({name, settings}, isSheet, saved) {
  /** @type {string[]} */
  const numeric = [];
  /** @type {NumberInput} */
  const number = (key) => {
    numeric.push(key);
    return h('input', {name: key, type: 'number', step: 'any', min: 0,
      value: /** @type {?number} */ (settings[key])});
  };
  const save = async (/** @type {Record<string, string>} */ values) => {
    const numbers = numeric.map((key) => [key, values[key] === '' ? null : Number(values[key])]);
    const flags = [...element.querySelectorAll('input')]
      .filter((input) => input.type === 'checkbox').map((box) => [box.name, box.checked]);
    const json = {...values, ...Object.fromEntries([...numbers, ...flags])};
    await request(typePath(name), {method: 'PUT', json, query: {wait: LONGEST_WAIT}});
    saved();
  };
  const alpha = number('alpha');
  const tail = checkbox('Estimate the limit when there are too few good parts for alpha',
    {name: 'fitted_tail', checked: settings.fitted_tail});
  // Settings of a sheet that were given for a solid must stay in reach, to be taken back.
  const sheet = isSheet || settings.thickness_mm !== null || settings.cad_side !== 'front';
  const element = form(save,
    h('div', {class: 'grid wide'},
      field('Unit of the CAD file', select(UNITS, settings.cad_units, {name: 'cad_units'})),
      field('Unit of the scans', select(UNITS, settings.scan_units, {name: 'scan_units'})),
      field('Method', select(METHODS, settings.method, {name: 'method'}),
        'Combined is the most sensitive, and alone takes point clouds.'),
      field('Tolerance, ± mm', number('tolerance_mm'), 'Beyond it, always a defect. Optional.'),
      field('The tolerance judges',
        select(RULES, settings.tolerance_rule, {name: 'tolerance_rule'}),
        'Filtering spares stray points, frayed rims and rounded edges.'),
      field('Least depth, mm', number('min_depth_mm'), 'A shallower mark rejects no part.'),
      field('Least width, mm', number('min_width_mm'),
        'Of a defect that matters. Wider is faster. Optional.'),
      field('False rejects (alpha)', alpha),
      field('False process alarms', number('chart_alpha'), '0.005 is one part in 200.'),
      field('Least shift, mm', number('min_shift_mm'), 'A smaller one raises no process alarm.')),
    alphaAdvice(alpha, tail),
    tail,
    sheet && sheetFields(settings, number),
    checkbox('The part is soft: its bend is no defect, and it is scanned all round',
      {name: 'flexible', checked: settings.flexible}),
    h('button', {}, 'Save settings'));
  return element;
}
