// Measured dimensions: on a part's page, and over time.

import {fill, h} from '../dom.js';
import {badge, card, field, hint, select, table} from '../widgets.js';
import {fixed, NONE, sentence, signedMm} from '../words.js';
import {dimensionCharts} from './dimension_charts.js';

/** @typedef {import('../types.js').Part} Part */
/** @typedef {import('../types.js').Point} Point */
/** @typedef {import('../types.js').DimensionTrend} DimensionTrend */
/** @typedef {import('../types.js').DimensionGroup} DimensionGroup */
/** @typedef {import('../types.js').TrendPart} TrendPart */

/** @type {Record<string, [string, import('../widgets.js').Tone]>} */
const STATUSES = {ok: ['OK', 'good'], out: ['Out', 'bad'], unmeasured: ['Unmeasured', 'warn']};
/** @type {Record<string, string>} */
const METHODS = {normal: 'Normal', quantile: 'Quantile'};
const FIGURES = ['>Parts', '>Mean', '>Cpk', '>Ppk', '>Trend per 100 parts', '>Beyond control'];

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

/** @param {DimensionGroup} group */
function groupName({stream, station}) {
  const names = [stream === null ? 'No stream' : stream, station === null ? 'No station' : station];
  return names.filter(Boolean).join(' · ') || 'All parts';
}

/**
 * Steps between cavities are no short-term scatter, so a mixed group shows no Cpk or signals.
 * @param {DimensionGroup} group
 */
function figures({mixed, trend, cpk, ppk, chart}) {
  const beyond = chart && new Set([...chart.individuals.beyond, ...chart.moving_range.beyond]);
  return [String(trend.count), fixed(trend.mean_mm, 3),
    mixed ? badge(['Mixed', 'warn']) : indexWithLimits(cpk), indexWithLimits(ppk),
    trend.significant ? signedMm(100 * (trend.slope_mm_per_part ?? 0)) : 'None',
    mixed || !beyond ? NONE : String(beyond.size)];
}

/**
 * The groups that can be charted, each of one stream and one station.
 * @param {DimensionTrend} series
 */
function unmixed(series) {
  const groups = series.mixed ? series.groups.filter(({mixed}) => !mixed) : [series];
  return groups.length > 0 ? groups : [series];
}

/** @param {DimensionTrend} series */
function leastCapable(series) {
  return unmixed(series).reduce((worst, group) =>
    (group.cpk?.value ?? Infinity) < (worst.cpk?.value ?? Infinity) ? group : worst);
}

/** @param {DimensionTrend[]} dimensions */
function summary(dimensions) {
  const rows = dimensions.flatMap((series) => {
    const worst = leastCapable(series);
    return [[h('strong', {}, series.name), limits(series), METHODS[series.method],
      ...figures(series)],
    ...worst !== series && worst.cpk ?
      [[`Lowest Cpk: ${groupName(worst)}`, '', '', ...figures(worst)]] : []];
  });
  return [
    table(['Dimension', '>Limits', 'Method', ...FIGURES], rows),
    hint('Lengths are in mm. The brackets hold the 95% confidence limits.',
      dimensions.some(({method}) => method === 'quantile') && ' Positions and flatness are ' +
        'skewed, so their indices come from the quantiles of a fitted law (ISO 22514).',
      dimensions.some(({mixed}) => mixed) && ' “Mixed” parts come from several streams or ' +
        'stations, each of which has its own Cpk and chart.'),
  ];
}

/** A card for the process page, which is empty until there are dimensions and parts. */
export function dimensionTrends() {
  const element = h('div', {class: 'stack'});
  const chosen = {dimension: '', group: ''};

  /**
   * @param {DimensionTrend} series
   * @param {TrendPart[]} parts
   */
  function detail(series, parts) {
    const groups = unmixed(series);
    const keyOf = (/** @type {DimensionGroup} */ {stream, station}) =>
      JSON.stringify({stream, station});
    const first = groups.find((group) => keyOf(group) === chosen.group) ?? leastCapable(series);
    const charts = h('div', {class: 'stack'}, dimensionCharts(series, first, parts));
    const choice = select(groups.map((group) => [keyOf(group), groupName(group)]), keyOf(first),
      {change: () => {
        chosen.group = choice.value;
        fill(charts, dimensionCharts(series, groups[choice.selectedIndex], parts));
      }});
    return [
      series.mixed && table(['Stream or station', ...FIGURES],
        series.groups.map((group) => [groupName(group), ...figures(group)])),
      series.mixed && h('div', {class: 'choices'}, field('Chart of', choice)),
      charts,
    ];
  }

  /** @param {{parts: TrendPart[], dimensions: DimensionTrend[]}} trends */
  const update = ({parts, dimensions}) => {
    if (parts.length === 0 || dimensions.length === 0) {
      fill(element);
      return;
    }
    const shown = h('div', {class: 'stack'});
    const choice = select(dimensions.map(({name}) => [name, name]), chosen.dimension,
      {change: () => {
        chosen.dimension = choice.value;
        draw();
      }});
    const draw = () => fill(shown, detail(dimensions[choice.selectedIndex], parts));
    draw();
    fill(element, card('Dimensions', summary(dimensions),
      h('div', {class: 'choices'}, field('Dimension', choice)), shown));
  };
  return {element, update};
}
