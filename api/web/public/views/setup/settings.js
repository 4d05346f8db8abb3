// The settings of a part type.

import {fill, h} from '../../dom.js';
import {checkbox, field, hint, numberInput, readNumber, select} from '../../widgets.js';
import {brief} from '../../words.js';
import {cameraFields} from './camera.js';
import {Draft} from './draft.js';
import {savingForm} from './saving.js';

/** @typedef {Record<string, any>} Values */

/** The API's default of 0.05 rejects more good parts than a line can bear. */
export const PROPOSED = {alpha: 0.01, fitted_tail: true};
export const UNITS =
  [['mm', 'Millimetres'], ['cm', 'Centimetres'], ['m', 'Metres'], ['in', 'Inches']];
export const NOMINALS = [['cad', 'A CAD model'], ['scans', 'Scans of good parts']];
const METHODS = [['combined', 'Combined'], ['intrinsic', 'Intrinsic'],
  ['published', 'Published']];
const RULES = [['filtered', 'The filtered surface'], ['vertex', 'Every vertex']];
const SIDES = [['front', 'The front'], ['back', 'The back']];
const OF_OTHER_CARDS = ['roi', 'datums', 'dimensions', 'datum_fit', 'pmi', 'waived'];

/** @param {number} alpha */
function goodPartsRejected(alpha) {
  return `about 1 good part in ${Math.round(1 / alpha).toLocaleString('en')}, or ` +
    `${brief(10000 * alpha)} of every 10,000`;
}

/**
 * What alpha costs, as it is typed, and the way back to the proposal.
 * @param {HTMLInputElement} alpha
 * @param {() => void} adopt
 */
function alphaAdvice(alpha, adopt) {
  const advice = h('div', {class: 'notice wide finding', role: 'status'});
  function show() {
    const rate = readNumber(alpha.value) ?? NaN;
    const tooMany = !(rate <= PROPOSED.alpha);
    advice.classList.toggle('warn', tooMany);
    advice.classList.toggle('plain', !tooMany);
    fill(advice,
      h('p', {}, rate > 0 ? `Alpha ${rate} rejects ${goodPartsRejected(rate)}. ` :
        'Alpha needs a value above 0. ',
      tooMany ? `For production, ${PROPOSED.alpha} with an estimated limit is proposed.` :
        'A smaller alpha rejects fewer, and misses more of the faintest defects.'),
      tooMany && h('button', {type: 'button', click: adopt}, `Use ${PROPOSED.alpha}`));
  }
  alpha.addEventListener('input', show);
  show();
  return advice;
}

/**
 * Controls that write into `values`.
 * @param {Values} values
 */
function controlsOf(values) {
  return {
    /** @param {string} key */
    number: (key, {required = false, empty = /** @type {?number} */ (null)} = {}) =>
      numberInput(values[key], {min: 0, required}, (typed) => {
        values[key] = typed ?? empty;
      }),
    /**
     * @param {string} key
     * @param {string[][]} options
     */
    choice: (key, options) => {
      const list = select(options, values[key], {change: () => {
        values[key] = list.value;
      }});
      return list;
    },
    /**
     * @param {string} key
     * @param {string} label
     */
    flag: (key, label) => checkbox(label, {checked: values[key], input: () => {
      values[key] = !values[key];
    }}),
  };
}

/** @param {Values} values */
function sheetFields(values) {
  const {number, choice} = controlsOf(values);
  return [
    hint('A CAD model that is one open surface is taken for a sheet. Its front is the side that ' +
      "the file's faces look to."),
    h('div', {class: 'grid'},
      field('The CAD surface is', choice('cad_side', [...SIDES, ['middle', 'The middle']])),
      field('The scans show', choice('scanned_side', [...SIDES, ['both', 'Both sides']])),
      field('Thickness, mm', number('thickness_mm'), 'Needed unless the two are one side.')),
  ];
}

/**
 * @param {Values} values
 * @param {() => void} adoptProposal
 */
function mainFields(values, adoptProposal) {
  const {number, choice, flag} = controlsOf(values);
  const alpha = number('alpha', {required: true});
  return [
    h('div', {class: 'grid'},
      field('Compare parts with', choice('nominal', NOMINALS)),
      values.nominal === 'cad' && field('Unit of the CAD file', choice('cad_units', UNITS)),
      field('Unit of the scans', choice('scan_units', UNITS)),
      field('Method', choice('method', METHODS),
        'Combined is the most sensitive, and alone takes point clouds.')),
    h('div', {class: 'grid'},
      field('Tolerance, ± mm', number('tolerance_mm'),
        'Beyond it is a defect, unless a plus or minus tolerance replaces it. Optional.'),
      field('Plus tolerance, mm', number('tolerance_plus_mm'), 'If excess material has its own.'),
      field('Minus tolerance, mm', number('tolerance_minus_mm'),
        'If missing material has its own.'),
      field('The tolerance judges', choice('tolerance_rule', RULES),
        'Filtering spares stray points, frayed rims and rounded edges.'),
      field('Least depth, mm', number('min_depth_mm', {empty: 0}),
        'A shallower mark rejects no part.'),
      field('Least width, mm', number('min_width_mm'),
        'Of a defect that matters. Wider is faster. Optional.'),
      field('False process alarms', number('chart_alpha', {required: true}),
        '0.005 is one part in 200.'),
      field('Least shift, mm', number('min_shift_mm', {empty: 0}),
        'A smaller one raises no process alarm.'),
      field("Scanner's uncertainty, mm", number('scanner_uncertainty_mm', {empty: 0}),
        "From its certificate, for k = 2. It adds to each dimension's."),
      field('False rejects (alpha)', alpha)),
    alphaAdvice(alpha, adoptProposal),
    flag('fitted_tail', 'Estimate the limit when there are too few good parts for alpha'),
    flag('guard_band', 'Guard band: decide no dimension that is within its uncertainty of a limit'),
    flag('flexible', 'The part is soft: its bend is no defect, and it is scanned all round'),
    values.nominal === 'scans' && flag('flat_base',
      'The part has a flat base: the plane around the rest of a scan is no table'),
  ];
}

/** @param {import('./shown.js').Shown} shown */
export function settingsStep(shown) {
  const draft = new Draft(shown, (settings) => /** @type {Values} */ (Object.fromEntries(
    Object.entries(settings).filter(([key]) => !OF_OTHER_CARDS.includes(key)))));
  const [main, sheet] = [h('div', {class: 'stack'}), h('div', {class: 'stack'})];
  let isSheet = false;
  const adoptProposal = () => {
    draft.replace({...draft.values, ...PROPOSED});
    draft.edited();
  };
  const drawSheet = () => {
    const {values} = draft;
    // Settings of a sheet that were given for a solid must stay in reach, to be taken back.
    fill(sheet, (isSheet || values.thickness_mm !== null || values.cad_side !== 'front') &&
      sheetFields(values));
  };
  draft.replaced = () => {
    fill(main, mainFields(draft.values, adoptProposal),
      cameraFields(draft.values, () => draft.edited()));
    drawSheet();
  };
  draft.replaced();
  return {
    element:
      savingForm(shown, draft, 'Save settings', h('div', {class: 'stack wide'}, main, sheet)),
    /** @param {?import('../../types.js').Revision} cad */
    showCad(cad) {
      if (isSheet !== Boolean(cad?.nominal?.sheet)) {
        isSheet = !isSheet;
        drawSheet();
      }
    },
  };
}
