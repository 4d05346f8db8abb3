// Measured dimensions over time.

import {limitsText} from '../callouts.js';
import {fill, h} from '../dom.js';
import {badge, card, field, hint, select, table} from '../widgets.js';
import {fixed, NONE} from '../words.js';
import {dimensionCharts} from './dimension_charts.js';

/** @typedef {import('../types.js').DimensionTrend} DimensionTrend */
/** @typedef {import('../types.js').DimensionGroup} DimensionGroup */
/** @typedef {import('../types.js').TrendPart} TrendPart */

/** @type {Record<string, string>} */
const METHODS = {normal: 'Normal', quantile: 'Quantile'};
const FIGURES = ['>Parts', '>Mean', '>Cpk', '>Ppk', '>Trend per 100 parts', '>Beyond control'];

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
  const slope = 100 * (trend.slope_mm_per_part ?? 0);
  return [String(trend.count), fixed(trend.mean_mm, 3),
    mixed ? badge(['Mixed', 'warn']) : indexWithLimits(cpk), indexWithLimits(ppk),
    trend.significant ? `${slope > 0 ? '+' : ''}${fixed(slope, 3)}` : 'None',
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
    return [[h('strong', {}, series.name),
      limitsText(series) + (series.modifier ? ' and a bonus' : ''),
      series.out_count > 0 ? badge([String(series.out_count), 'bad']) : '0', METHODS[series.method],
      ...figures(series)],
    ...worst !== series && worst.cpk ?
      [[`Lowest Cpk: ${groupName(worst)}`, '', '', '', ...figures(worst)]] : []];
  });
  return [
    table(['Dimension', '>Limits', '>Out', 'Method', ...FIGURES], rows),
    hint('Lengths are in mm, and angles in degrees. The brackets hold the 95% confidence limits.',
      dimensions.some(({method}) => method === 'quantile') && ' Geometric tolerances are ' +
        'skewed, so their indices come from the quantiles of a fitted law (ISO 22514).',
      dimensions.some(({kind, modifier}) => kind === 'size' || modifier) && ' The indices take ' +
        'the mean of a size, and no bonus, so they may disagree with the count of parts out.',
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
