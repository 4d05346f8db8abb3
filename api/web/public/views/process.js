// One part type over time: the control chart, shifted places, trends, yield and maps.

import {request, typePath, watch} from '../api.js';
import {fill, h} from '../dom.js';
import {plot} from '../plot.js';
import {hasTolerance, toleranceLines} from '../tolerance.js';
import {address, badge, card, empty, facts, heading, hint, partLink, select} from '../widgets.js';
import {brief, counted, fixed, moment, movements, placeShift, signedMm, stateLabel, whoseName,
  whoseQuery} from '../words.js';
import {typeAlarms} from './alarms.js';
import {dimensionTrends} from './dimension_trends.js';
import {detectableDepthCard, hotspotCard} from './maps.js';
import {renewalCard} from './renewal.js';
import {shiftCard} from './shifts.js';
import {yieldCard} from './yield.js';

/** @typedef {import('../types.js').PartType} PartType */
/** @typedef {import('../types.js').ChartPoint} ChartPoint */
/** @typedef {import('../types.js').Trend} Trend */
/** @typedef {import('../types.js').Whose} Whose */
/** @typedef {{id: number, serial: ?string, verdict: string}} TrendPart */

const PARTS_SHOWN = 150;
const CHART_CEILING = 4;

/**
 * Each excursion, from its change point to its last point.
 * @param {ChartPoint[]} points
 */
function excursions(points) {
  const changes = points.map((point) => point.change_part);
  const latest = changes.filter((change) => change !== null).pop();
  return [...new Set(changes)].filter((change) => change !== null).map((change) => ({
    first: Math.max(0, points.findIndex((point) => point.part === change)),
    last: changes.lastIndexOf(change),
    label: change === latest && points.some(({part}) => part === change) ? 'Change point' : '',
  }));
}

/** @param {ChartPoint[]} points */
function latestSignal(points) {
  const signal = points.filter((point) => point.state === 'signal').pop();
  if (!signal || signal.change_part === null) {
    return null;
  }
  const change = points.find((point) => point.part === signal.change_part);
  const spot = signal.places.find((each) => each.change_part === signal.change_part);
  const causes = [spot && placeShift(spot), signal.moved.length > 0 && movements(signal.moved)];
  const whose = whoseName(signal.moved[0] ?? spot ?? {});
  return h('p', {}, whose && h('strong', {}, `${whose}: `),
    'The latest signal came at ', partLink(signal.part, signal.serial),
    '. The change began at about ', partLink(signal.change_part, change?.serial ?? null),
    signal.changed_at && ` (${moment(signal.changed_at)})`,
    `: ${causes.filter(Boolean).join('; ')}.`);
}

/**
 * A link to the line's chart and to each of the others, which says whether it has changed.
 * @param {string} name
 * @param {(Whose & {state: ?string})[]} charts
 * @param {Whose} chosen
 */
function chartLinks(name, charts, chosen) {
  const link = (/** @type {Whose & {state?: ?string}} */ {stream, station, state}) => {
    const query = new URLSearchParams(whoseQuery({stream, station}));
    const label = whoseName({stream, station});
    return h('a', {class: 'button', href: `${address('process', name)}?${query}`,
      'aria-current': String(label === whoseName(chosen))}, label || 'All parts',
    (state === 'signal' || state === 'excursion') && badge(['Changed', 'bad']));
  };
  return charts.length > 0 && [{}, ...charts].map(link);
}

/** @param {{baseline: ?number, provisional: boolean, alpha: number, items: ChartPoint[]}} chart */
function controlChart({baseline, provisional, alpha, items}) {
  if (provisional) {
    return empty('No chart yet', hint('A provisional baseline has too few parts for one. The ' +
      'chart starts once enough good parts have been added in Set-up.'));
  }
  if (items.length === 0) {
    return empty('No points yet', hint(baseline === null ?
      'The chart starts once Phase I has ended.' : 'Each production part adds one.'));
  }
  return [
    plot({
      title: 'Control chart',
      height: 280,
      ceiling: CHART_CEILING,
      parts: items.map((point) => ({id: point.part, serial: point.serial, tone: point.state,
        note: `${brief(point.statistic)}, ${point.state.replace('_', ' ')}, ` +
          moment(point.received_at)})),
      lines: [{values: items.map((point) => point.statistic), style: 'main'}],
      limits: [{value: items[items.length - 1].limit ?? 1, label: 'Control limit'}],
      spans: excursions(items),
    }),
    latestSignal(items),
    hint(`How far the latest parts stand from baseline ${baseline}, as a share of the limit. A ` +
      'steady line signals on any of its charts about once in ' +
      `${counted(Math.round(1 / alpha), 'part')}.`),
  ];
}

/**
 * @param {Trend} series
 * @param {TrendPart[]} parts
 */
function trendPanel(series, parts) {
  const {trend} = series;
  const slope = signedMm(100 * (trend.slope_mm_per_part ?? 0));
  return h('div', {class: 'stack'},
    facts([
      ['Zone', series.zone ?? 'Whole part'],
      [series.ppk_count < parts.length ? `Ppk of the latest ${series.ppk_count}` : 'Ppk',
        hasTolerance(series) ? fixed(series.ppk, 2) : 'Needs a tolerance'],
      ['Trend of the mean', trend.significant ? `${slope} per 100 parts` : 'None'],
    ]),
    plot({
      title: `Deviation of ${series.zone ?? 'the whole part'}`,
      height: 220,
      parts: parts.map((part, i) => ({...part, tone: part.verdict,
        note: `${signedMm(series.least_mm[i])} to ${signedMm(series.most_mm[i])}`})),
      lines: [
        {values: series.mean_mm, style: 'main'},
        {values: series.least_mm, style: 'least'},
        {values: series.most_mm, style: 'most'},
      ],
      limits: toleranceLines(series),
    }));
}

/** @param {{parts: TrendPart[], items: Trend[]}} trends */
function trendPanels({parts, items}) {
  if (parts.length === 0) {
    return empty('No deviations yet', hint('They come from production parts measured in mm.'));
  }
  const key = Object.entries({most: 'Highest', main: 'Mean', least: 'Lowest'}).map(
    ([style, label]) => h('span', {class: `line-key ${style}`}, label));
  return [...items.map((series) => trendPanel(series, parts)), hint(key, 'Deviation from CAD, mm')];
}

/** @param {import('../types.js').Visit} visit */
export async function showProcess(visit) {
  const {root, subject, query, signal} = visit;
  /** @type {Whose} */
  const whose = Object.fromEntries([...query].filter(([key]) => /^(stream|station)$/.test(key)));
  /** @type {PartType[]} */
  const types = (await request('part-types', {signal})).items;
  if (types.length === 0) {
    fill(root, heading('Process'),
      empty('No part types yet', h('a', {class: 'button', href: '#/setup'}, 'Go to Set-up')));
    return;
  }
  const name = subject ||
    (types.find((type) => type.baseline !== null && type.state !== 'retired') ?? types[0]).name;
  /** @type {PartType} */
  const type = await request(typePath(name), {signal});

  const state = h('span');
  const [chart, trends] = [h('div', {class: 'stack'}), h('div', {class: 'stack'})];
  const dimensions = dimensionTrends();
  const links = h('div', {class: 'chart-links'});
  const shifts = shiftCard(type, whose, signal);
  const latest = (/** @type {string} */ rest) => () =>
    request(typePath(name, rest), {signal, query: rest ? {limit: PARTS_SHOWN, ...whose} : {}});
  const [alarms] = await Promise.all([
    typeAlarms(name, visit),
    watch(signal, latest(''), (value) => fill(state, badge(stateLabel(value)))),
    watch(signal, latest('/chart'), (value) => {
      fill(links, chartLinks(name, value.charts, whose));
      fill(chart, controlChart(value));
      shifts.update(value);
    }),
    watch(signal, latest('/trends'), (value) => {
      fill(trends, trendPanels(value));
      dimensions.update(value);
    }),
  ]);
  const choice = select(types.map((each) => [each.name, each.name]), name, {
    'aria-label': 'Part type',
    change: () => location.assign(address('process', choice.value)),
  });
  fill(root,
    heading(`Process: ${name}`, state, h('div', {class: 'tools'},
      h('a', {class: 'button', href: address('compare', name)}, 'Compare parts'),
      h('a', {class: 'button', href: address('studies', name)}, 'Studies'), choice)),
    alarms,
    links,
    card('Control chart', chart),
    shifts.element,
    dimensions.element,
    h('div', {class: 'columns'}, card('Deviation trend', trends), yieldCard(name, signal)),
    h('div', {class: 'columns'}, hotspotCard(type, signal), detectableDepthCard(type, signal)),
    renewalCard(type, visit));
}
