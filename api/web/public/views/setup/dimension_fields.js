// What can be measured on a feature, and the fields of each kind of dimension.

import {isGeometric, kindName} from '../../callouts.js';
import {h} from '../../dom.js';
import {checkbox, field, numberInput, select} from '../../widgets.js';

/** @typedef {import('../../types.js').Dimension} Dimension */

const ORIENTATIONS = ['perpendicularity', 'parallelism', 'angularity'];
const RUNOUTS = ['runout', 'total_runout'];
const OF_ANY = ['profile', ...RUNOUTS];
const OF_CYLINDER = ['diameter', 'size', 'position', 'radius', 'roundness', 'cylindricity',
  'straightness', ...ORIENTATIONS, ...OF_ANY];

/**
 * For each kind of feature, the commonest first.
 * @type {Record<string, string[]>}
 */
export const KINDS_ON = {
  plane: ['flatness', ...ORIENTATIONS, ...OF_ANY],
  bore: OF_CYLINDER,
  boss: OF_CYLINDER,
  cone: ['angle', 'position', 'roundness', ...ORIENTATIONS, ...OF_ANY],
  sphere: ['diameter', 'size', 'position', 'radius', 'roundness', ...OF_ANY],
  round: ['radius', ...OF_ANY],
  surface: OF_ANY,
};

/** @typedef {{kind: string, label: string, second: string}} Pairing */

/** @type {Pairing[]} */
const OF_TWO = [
  {kind: 'distance', label: 'distance', second: 'a plane, bore or boss that is parallel to it'},
  {kind: 'angle', label: 'angle', second: 'a plane, bore or boss that is inclined to it'},
];

/**
 * What takes a second point.
 * @type {Record<string, Pairing[]>}
 */
export const PAIRINGS_ON = {
  plane: [...OF_TWO,
    {kind: 'size', label: 'width', second: 'the opposite face of the slab or the slot'},
    {kind: 'position', label: 'position of a centre plane', second: 'the opposite face'},
    {kind: 'straightness', label: 'straightness', second: 'the same face, further along its lines'},
  ],
  bore: OF_TWO,
  boss: OF_TWO,
};

/** @param {Dimension} dimension */
export function needsDatums({kind}) {
  return ORIENTATIONS.includes(kind) || RUNOUTS.includes(kind);
}

/** @param {Dimension} dimension */
export function takesDatums(dimension) {
  return needsDatums(dimension) || ['position', 'profile'].includes(dimension.kind);
}

/**
 * @param {string} label
 * @param {Dimension} dimension
 * @param {'composite' | 'axis'} member
 */
function flag(label, dimension, member) {
  return checkbox(label, {checked: dimension[member], change: (/** @type {Event} */ {target}) => {
    dimension[member] = /** @type {HTMLInputElement} */ (target).checked || undefined;
  }});
}

/** @param {Dimension} dimension */
function modifierField(dimension) {
  const choice = select([['', 'None'], ['mmc', 'MMC'], ['lmc', 'LMC']], dimension.modifier ?? '',
    {change: () => {
      dimension.modifier = choice.value || undefined;
    }});
  return field('Modifier', choice);
}

/** @param {Dimension} dimension It is changed in place. */
export function dimensionFields(dimension) {
  const {kind} = dimension;
  const name = h('input', {value: dimension.name, required: true, maxlength: 63, input: () => {
    dimension.name = name.value;
  }});
  /**
   * @param {string} label
   * @param {'lower_mm' | 'upper_mm'} member
   */
  const limit = (label, member) => field(`${label}, ${kind === 'angle' ? 'degrees' : 'mm'}`,
    numberInput(dimension[member], {}, (typed) => {
      dimension[member] = typed;
    }));
  const isOfAxis = kind === 'straightness' && !dimension.to;
  return [
    field(`Name of the ${kindName(kind)}`, name),
    (!isGeometric(dimension) || dimension.lower_mm !== null) && limit('Least', 'lower_mm'),
    limit('Greatest', 'upper_mm'),
    kind === 'profile' && field('Of it outside, mm',
      numberInput(dimension.outside_mm, {min: 0}, (typed) => {
        dimension.outside_mm = typed ?? undefined;
      })),
    (kind === 'position' || ORIENTATIONS.includes(kind) || isOfAxis) && modifierField(dimension),
    isOfAxis && flag('Of the axis', dimension, 'axis'),
    takesDatums(dimension) && !needsDatums(dimension) && Boolean(dimension.datums?.length) &&
      flag('Composite', dimension, 'composite'),
  ];
}
