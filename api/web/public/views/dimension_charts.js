// The individuals and moving-range chart of one dimension, in one stream and station.

import {unitOf} from '../callouts.js';
import {plot} from '../plot.js';
import {hint} from '../widgets.js';
import {fixed} from '../words.js';

/** @typedef {import('../types.js').DimensionTrend} DimensionTrend */
/** @typedef {import('../types.js').DimensionGroup} DimensionGroup */
/** @typedef {import('../types.js').IndividualsChart} IndividualsChart */
/** @typedef {import('../types.js').TrendPart} TrendPart */
/** @typedef {TrendPart & {mm: number}} Reading */

/** A tolerance limit is drawn if it is within so many widths of the control limits' band. */
const TOLERANCE_REACH = 1;

/**
 * @param {DimensionTrend} series
 * @param {DimensionGroup} group
 * @param {TrendPart[]} parts
 * @returns {Reading[]}
 */
function readingsOf({values_mm: values}, {stream, station}, parts) {
  const belongs = (/** @type {TrendPart} */ part) =>
    (stream === undefined || stream === part.stream) &&
    (station === undefined || station === part.station);
  return parts.flatMap((part, i) => {
    const mm = values[i];
    return mm !== null && belongs(part) ? [{...part, mm}] : [];
  });
}

/**
 * @param {string} name
 * @param {number} value
 * @param {string} style
 */
function rule(name, value, style) {
  return {value, style, label: `${name} ${fixed(value, 4)}`};
}

/**
 * @param {DimensionTrend} series
 * @param {TrendPart} part
 * @param {?number} mm
 * @param {number[]} beyond
 * @param {string} [tone] If it is within the control limits.
 */
function point(series, part, mm, beyond, tone = 'ok') {
  const signals = beyond.includes(part.id);
  return {...part, tone: signals ? 'signal' : tone, note: mm === null ? 'the first part' :
    `${fixed(mm, 4)}${unitOf(series)}${signals ? ', beyond a control limit' : ''}`};
}

/**
 * @param {DimensionTrend} series
 * @param {IndividualsChart['individuals'] | undefined} lines
 */
function toleranceRules(series, lines) {
  const {lower_mm: lower, upper_mm: upper, method} = series;
  const isNear = (/** @type {number} */ mm) => !lines || Math.abs(mm - lines.center_mm) <
    (0.5 + TOLERANCE_REACH) * (lines.upper_mm - lines.lower_mm);
  const isNatural = method === 'quantile' && lower === 0;
  return [isNatural ? null : lower, upper].flatMap((mm) => mm !== null && isNear(mm) ?
    [{value: mm, label: `Limit ${Number(mm.toFixed(4))}${unitOf(series)}`}] : []);
}

/**
 * @param {DimensionTrend} series
 * @param {Reading[]} readings
 * @param {IndividualsChart['individuals'] | undefined} lines
 */
function individuals(series, readings, lines) {
  const toneOf = (/** @type {number} */ mm) =>
    mm < (series.lower_mm ?? mm) || mm > (series.upper_mm ?? mm) ? 'defective' : 'ok';
  const control = lines ? [rule('UCL', lines.upper_mm, 'control'),
    rule('Centre', lines.center_mm, 'centre'), rule('LCL', lines.lower_mm, 'control')] : [];
  return plot({title: `${series.name}: individual values`, height: 260, floats: true,
    parts: readings.map(
      (each) => point(series, each, each.mm, lines?.beyond ?? [], toneOf(each.mm))),
    lines: [{values: readings.map(({mm}) => mm), style: 'main'}],
    limits: [...toleranceRules(series, lines), ...control]});
}

/**
 * @param {DimensionTrend} series
 * @param {Reading[]} readings
 * @param {IndividualsChart['moving_range']} lines
 */
function movingRanges(series, readings, lines) {
  const values = readings.map(({mm}, i) => i === 0 ? null : Math.abs(mm - readings[i - 1].mm));
  return plot({title: `${series.name}: moving ranges`, height: 170,
    parts: readings.map((each, i) => point(series, each, values[i], lines.beyond)),
    lines: [{values, style: 'main'}],
    limits: [rule('UCL', lines.upper_mm, 'control'), rule('Mean', lines.center_mm, 'centre')]});
}

/**
 * @param {DimensionTrend} series
 * @param {DimensionGroup} group
 * @param {TrendPart[]} parts
 */
export function dimensionCharts(series, group, parts) {
  const readings = readingsOf(series, group, parts);
  const {chart} = group;
  return readings.length === 0 ? [hint('None of these parts has a value.')] : [
    hint(`Individual values, ${series.unit}. `, chart ?
      'The control limits come from these parts, and are not the tolerance.' :
      'Control limits need two values that differ.'),
    individuals(series, readings, chart?.individuals),
    chart && hint(`Moving range: the step from the part before, ${series.unit}.`),
    chart && movingRanges(series, readings, chart.moving_range),
  ];
}
