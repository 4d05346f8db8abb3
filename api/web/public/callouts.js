// A dimension or a tolerance as a drawing shows it, with the symbols of ASME Y14.5 and ISO 1101.

import {h, svg} from './dom.js';
import {counted, NONE} from './words.js';

/** @typedef {import('./types.js').Callout} Callout */
/** @typedef {import('./types.js').Annotation} Annotation */

/** @param {number} radius */
function circle(radius) {
  return `M${8 - radius} 8a${radius} ${radius} 0 1 0 ${2 * radius} 0` +
    `a${radius} ${radius} 0 1 0 ${-2 * radius} 0`;
}

const RUNOUT = 'M5 14L11 2M7.2 5.4L11 2L10.6 7';

/**
 * Paths in a square of 16. Few fonts have these signs.
 * @type {Record<string, string>}
 */
const SYMBOLS = {
  position: `${circle(4.5)}M8 1V15M1 8H15`,
  concentricity: circle(6) + circle(3),
  coaxiality: circle(6) + circle(3),
  symmetry: 'M4 4.5H12M1 8H15M4 11.5H12',
  profile: 'M1.5 11.5a6.5 6.5 0 0 1 13 0Z',
  surface_profile: 'M1.5 11.5a6.5 6.5 0 0 1 13 0Z',
  line_profile: 'M1.5 11.5a6.5 6.5 0 0 1 13 0',
  perpendicularity: 'M2 13H14M8 13V2',
  parallelism: 'M2 14L8 2M8 14L14 2',
  angularity: 'M14 13H2L13 4',
  flatness: 'M1 12H11L15 4H5Z',
  straightness: 'M1 8H15',
  roundness: circle(5.5),
  cylindricity: `${circle(3.6)}M1.3 14L6.7 2M9.3 14L14.7 2`,
  runout: RUNOUT,
  circular_runout: RUNOUT,
  total_runout: 'M7 2L1 14H9L15 2M3.2 5.4L7 2L6.6 7M11.2 5.4L15 2L14.6 7',
};

/** @type {Record<string, string>} */
const PREFIXES = {diameter: 'Ø', spherical_diameter: 'SØ', radius: 'R', spherical_radius: 'SR'};

/** @type {Record<string, string>} */
const ZONES = {cylinder: 'diameter_zone', ball: 'spherical_zone'};

/** @param {string} kind */
export function kindName(kind) {
  return kind.replace(/_/g, ' ');
}

/**
 * Whether it is a geometric tolerance, which a perfect part reads as 0.
 * @param {Callout} dimension
 */
export function isGeometric({kind}) {
  return kind in SYMBOLS;
}

/** @param {Callout} dimension */
export function unitOf({kind}) {
  return kind === 'angle' ? '°' : ' mm';
}

/**
 * A limit that was drawn in inches has many digits in mm.
 * @param {number} value
 */
function figure(value) {
  return String(Number(value.toFixed(4)));
}

/** @param {Callout} dimension */
export function limitsText({kind, lower_mm: lower, upper_mm: upper}) {
  const sign = kind === 'angle' ? '°' : '';
  if (lower !== null && upper !== null) {
    return `${figure(lower)} to ${figure(upper)}${sign}`;
  }
  return upper !== null ? `at most ${figure(upper)}${sign}` :
    lower !== null ? `at least ${figure(lower)}${sign}` : NONE;
}

/** @param {string} letter */
function circled(letter) {
  return h('span', {class: 'circled'}, letter.toUpperCase());
}

/**
 * @param {Callout} dimension
 * @param {string[]} modifiers
 */
function zoneCell({upper_mm: width, modifier, outside_mm: outside}, modifiers) {
  const shape = modifiers.includes('diameter_zone') ? 'Ø' :
    modifiers.includes('spherical_zone') ? 'SØ' : '';
  const projected = modifiers.find((each) => each.startsWith('projected='))?.split('=')[1];
  return h('span', {}, shape + (width === null ? NONE : figure(width)),
    modifier && circled(modifier[0]), outside !== undefined && [circled('U'), figure(outside)],
    projected && [circled('P'), figure(Number(projected))]);
}

/** @param {string} datum Such as "B(MMC)". */
function datumCell(datum) {
  return h('span', {}, datum.split(/\(([ML])MC\)/).map((text, i) => i % 2 ? circled(text) : text));
}

/**
 * A tolerance in its frame, or a dimension's limits.
 * @param {Callout} dimension
 * @param {?Annotation} [annotation]
 */
export function callout(dimension, annotation) {
  const type = annotation?.type ?? dimension.kind;
  if (!(type in SYMBOLS) || (dimension.lower_mm ?? 0) > 0) {
    const prefix = PREFIXES[type] ?? (type === 'size' && !dimension.to ? 'Ø' : '');
    return h('span', {class: 'callout'}, `${prefix} ${limitsText(dimension)}`.trim());
  }
  return h('span', {class: 'callout framed'},
    h('span', {title: kindName(type)},
      svg('svg', {viewBox: '0 0 16 16', role: 'img', 'aria-label': kindName(type)},
        svg('path', {d: SYMBOLS[type]}))),
    zoneCell(dimension, annotation?.modifiers ?? [ZONES[dimension.zone ?? ''] ?? '']),
    annotation?.datums?.split('|').map(datumCell),
    Boolean(dimension.datums?.length) &&
      h('span', {}, counted(dimension.datums?.length ?? 0, 'datum')));
}

/**
 * 1 is at the limit, with any bonus. It is null for a length that has only one limit.
 * @param {import('./types.js').MeasuredDimension} measured
 */
export function shareUsed(measured) {
  const {value_mm: value, lower_mm: lower, upper_mm: upper} = measured;
  if (value === null || upper === null) {
    return null;
  }
  if (isGeometric(measured) && !lower) {
    const allowed = upper + Math.max(measured.bonus_mm ?? 0, 0);
    return allowed > 0 ? value / allowed : null;
  }
  if (lower === null) {
    return null;
  }
  const middle = (lower + upper) / 2;
  return Math.max(middle - (measured.least_mm ?? value), (measured.most_mm ?? value) - middle) /
    (upper - middle);
}
