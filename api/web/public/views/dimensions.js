// Measured dimensions: on a part's page, and over time.

import {fill, h} from '../dom.js';
import {plot} from '../plot.js';
import {badge, card, field, hint, select, table} from '../widgets.js';
import {fixed, NONE, sentence, signedMm} from '../words.js';

/** @typedef {import('../types.js').Part} Part */
/** @typedef {import('../types.js').Point} Point */
/** @typedef {import('../types.js').DimensionTrend} DimensionTrend */
/** @typedef {{id: number, serial: ?string}} TrendPart */

/** @type {Record<string, [string, import('../widgets.js').Tone]>} */
const STATUSES = {ok: ['OK', 'good'], out: ['Out', 'bad'], unmeasured: ['Unmeasured', 'warn']};

/** @param {import('../types.js').Dimension} dimension */
function limits({lower_mm: lower, upper_mm: upper}) {
  if (lower !== null && upper !== null) {
    return `${lower} to ${upper}`;
  }
  return upper !== null ? `at most ${upper}` : lower !== null ? `at least ${lower}` : NONE;
}

/**
 * Where a point of the CAD part lies in the scan.
 * @param {import('../types.js').Pose} pose
 * @param {Point} point
 */
function inScan({rotation, translation}, point) {
  return /** @type {Point} */ (point.map((_, axis) =>
    rotation.reduce((sum, row, i) => sum + row[axis] * (point[i] - translation[i]), 0)));
}

/**
 * One for each of the part's dimensions, or none if the scan has no pose.
 * @param {Part} part
 */
export function dimensionPins({pose, dimensions}) {
  return pose === null ? [] : dimensions.map(({name, at, status}, i) => (
    {at: inScan(pose, at), text: `D${i + 1}`, title: name, tone: STATUSES[status][1]}));
}

/**
 * @param {Part} part
 * @param {(at: Point) => void} flyTo
 */
export function dimensionsCard(part, flyTo) {
  const pins = dimensionPins(part);
  const rows = part.dimensions.map((dimension, i) => {
    const label = STATUSES[dimension.status];
    return [
      h('button', {class: 'entry', disabled: !pins[i], click: () => flyTo(pins[i].at)},
        h('span', {class: `number-dot ${label[1]}`}, `D${i + 1}`),
        h('span', {}, h('strong', {}, dimension.name),
          dimension.detail && h('small', {}, sentence(dimension.detail)))),
      dimension.kind, fixed(dimension.nominal_mm, 3), limits(dimension),
      h('strong', {}, fixed(dimension.value_mm, 3)), badge(label),
    ];
  });
  const section = card('Dimensions',
    table(['Dimension', 'Kind', '>Nominal', '>Limits', '>Measured', 'Status'], rows),
    hint('In mm. Positions and deviations are in the frame of ' +
      `${part.in_datum_frame ? 'the datums' : 'the best fit'}.`));
  section.classList.add('dimensions');
  return section;
}

/** @param {import('../types.js').CapabilityIndex} index */
function indexWithLimits(index) {
  return index === null ? NONE :
    `${fixed(index.value, 2)} (${fixed(index.low, 2)} to ${fixed(index.high, 2)})`;
}

/**
 * @param {DimensionTrend} series
 * @param {TrendPart[]} parts
 */
function runChart(series, parts) {
  const {values_mm: values, lower_mm: lower, upper_mm: upper} = series;
  const nominal = series.nominal_mm ?? 0;
  const isOut = (/** @type {?number} */ mm) =>
    mm !== null && (mm < (lower ?? mm) || mm > (upper ?? mm));
  return plot({
    title: `${series.name}, less its nominal value`,
    height: 220,
    parts: parts.map((part, i) => ({...part, tone: isOut(values[i]) ? 'defective' : 'ok',
      note: values[i] === null ? 'not measured' : `${fixed(values[i], 3)} mm`})),
    lines: [{values: values.map((mm) => mm === null ? null : mm - nominal), style: 'main'}],
    limits: [lower, upper].flatMap(
      (mm) => mm === null ? [] : [{value: mm - nominal, label: `Limit ${mm} mm`}]),
  });
}

/** @param {DimensionTrend} series */
function capabilityRow(series) {
  const {trend} = series;
  return [series.name, limits(series), String(trend.count), fixed(trend.mean_mm, 3),
    indexWithLimits(series.cpk), indexWithLimits(series.ppk),
    trend.significant ? signedMm(100 * (trend.slope_mm_per_part ?? 0)) : 'None'];
}

/** A card for the process page, which is empty until there are dimensions and parts. */
export function dimensionTrends() {
  const element = h('div', {class: 'stack'});
  let chosen = '';
  /** @param {{parts: TrendPart[], dimensions: DimensionTrend[]}} trends */
  const update = ({parts, dimensions}) => {
    if (parts.length === 0 || dimensions.length === 0) {
      fill(element);
      return;
    }
    const chart = h('div');
    const choice = select(dimensions.map(({name}) => [name, name]), chosen, {change: () => {
      chosen = choice.value;
      draw();
    }});
    const draw = () => fill(chart, runChart(dimensions[choice.selectedIndex], parts));
    draw();
    fill(element, card('Dimensions',
      table(['Dimension', '>Limits', '>Parts', '>Mean', '>Cpk', '>Ppk', '>Trend per 100 parts'],
        dimensions.map(capabilityRow)),
      hint('Lengths are in mm. The brackets hold the 95% confidence limits.'),
      h('div', {class: 'choices'}, field('Difference from the nominal value, mm', choice)), chart));
  };
  return {element, update};
}
