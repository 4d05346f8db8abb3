// One part: its verdict, its scan in 3-D, and what was done about it. It prints as a report.

import {ApiError, download, pause, request, requestBytes} from '../api.js';
import {fill, h} from '../dom.js';
import {roundUp} from '../plot.js';
import {absentKey, legend, magnitudeQuantile, signedScale, unsignedScale}
  from '../scene/colours.js';
import {faceLighter} from '../scene/faces.js';
import {readPly} from '../scene/ply.js';
import {Viewer} from '../scene/viewer.js';
import {toleranceText} from '../tolerance.js';
import {action, address, badge, card, empty, facts, failure, heading, hint, later,
  loading, partLink, select, table, warningList} from '../widgets.js';
import {brief, counted, finding, fixed, isBiased, isReference, moment, NONE, ownRegions, percent,
  place, regionKind, regionSize, sentence, signedMm, verdictLabel} from '../words.js';
import {alarmPanel} from './alarms.js';
import {checksCard} from './checks.js';
import {dimensionPins, dimensionsCard, loadCharacteristics} from './dimensions.js';
import {judgementsCard} from './judgements.js';
import {loadCadSurface} from './maps.js';
import {correctionsCard, dispositionCard, otherScansCard, sender, voidedTrace} from './record.js';

/** @typedef {import('../types.js').Part} Part */
/**
 * @template T
 * @typedef {import('../types.js').Page<T>} Page
 */

const WAIT_SECONDS = 20;
const RANGE_CHOICES = [0.1, 0.2, 0.4, 1, 2, 4, 10];
/** The colour scale of a good part spans this many times its typical deviation. */
const QUIET_RANGE = 5;
const REGIONS_PRINTED = 6; // as in print.css
const MM_CAPTIONS = ['Missing material', 'Deviation from CAD, mm', 'Excess material'];
const SCORE_CAPTIONS = ['As expected', 'Shape score', 'Unlike the CAD part'];

/**
 * How the list and the pins mark a region. The marks differ in text too, for a print in grey.
 * @param {import('../types.js').Region} region
 * @param {number} index
 */
function regionMark({rejects, unsure}, index) {
  if (unsure) {
    return {text: `${index + 1}?`, tone: 'warn', remark: ' (unsure)'};
  }
  return {text: String(index + 1), tone: rejects ? 'bad' : 'plain',
    remark: rejects ? '' : ' (reported only)'};
}

/**
 * Wide enough that noise stays pale, and narrow enough that the worst defect stands out.
 * @param {Part} part
 * @param {Float32Array} values
 */
function usualRange(part, values) {
  // The size of a pore, a hole or a trim edge is no deviation of the surface.
  const worst = part.regions.find(({feature}) => !feature || feature === 'absent');
  const peak = Math.abs(worst?.peak_mm ?? 0);
  const quiet = QUIET_RANGE * magnitudeQuantile(values, 0.8);
  return roundUp((peak > 0 ? Math.max(0.7 * peak, Math.min(peak, quiet)) : quiet) || 1);
}

/**
 * The legend, and the choice of its range.
 * @param {Viewer} viewer
 * @param {number} usual
 * @param {boolean} inMm
 */
function scaleControls(viewer, usual, inMm) {
  const key = h('div', {class: 'key'});
  const apply = () => {
    const scale = (inMm ? signedScale : unsignedScale)(Number(choice.value));
    viewer.setScale(scale);
    fill(key, legend(scale, inMm ? MM_CAPTIONS : SCORE_CAPTIONS, 'Not measured'));
  };
  const ranges = [...new Set(RANGE_CHOICES.map((factor) => roundUp(factor * usual)))];
  const choice = select(
    ranges.map((range) => [String(range), inMm ? `±${range} mm` : `0 to ${range}`]),
    String(usual), {'aria-label': 'Colour range', change: apply});
  apply();
  return h('div', {class: 'scale-bar'}, key, choice);
}

/**
 * Draws what the scan lacks, and gives its key. The scan is worth seeing even if this fails.
 * @param {Part} part
 * @param {Viewer} viewer
 * @param {AbortSignal} signal
 */
async function drawAbsent({part_type: name, cad_revision, regions}, viewer, signal) {
  const outlines = regions.flatMap((region) => region.absent ?? []);
  if (outlines.length === 0) {
    return null;
  }
  try {
    viewer.showAbsent(await loadCadSurface({name, cad_revision}, signal), outlines);
    return absentKey();
  } catch (error) {
    return failure(`What the scan lacks cannot be drawn: ${/** @type {Error} */ (error).message}`);
  }
}

/**
 * @param {Part} part
 * @param {Viewer} viewer
 * @param {AbortSignal} signal
 */
async function lighterFor({part_type: name, cad_revision}, viewer, signal) {
  return faceLighter(viewer, await loadCadSurface({name, cad_revision}, signal));
}

/**
 * @param {Part} part
 * @param {AbortSignal} signal
 */
async function openScan(part, signal) {
  const mesh = readPly(await requestBytes(`parts/${part.id}/deviations.ply`, signal));
  const inMm = mesh.quantity === 'deviation_mm';
  const viewer = new Viewer(mesh, {signal, pose: part.pose, describe: inMm ? signedMm : brief});
  const regionPins = part.regions.map((region, i) => {
    const {text, tone, remark} = regionMark(region, i);
    return {at: region.position, text, title: `${i + 1}: ${regionKind(region)}${remark}`, tone};
  });
  const pins = [...regionPins, ...dimensionPins(part)];
  viewer.setPins(pins);
  if (!part.pose) {
    viewer.openBroadside();
  }
  const first = pins.find((pin) => pin.tone === 'bad') ??
    pins.find((pin) => pin.tone === 'warn') ?? regionPins[0];
  if (first) {
    viewer.openOn(first.at);
  }
  const controls = mesh.values?.some(Number.isFinite) &&
    scaleControls(viewer, usualRange(part, mesh.values), inMm);
  return {viewer, content: [viewer.element, controls, await drawAbsent(part, viewer, signal)]};
}

/**
 * @param {Part} part
 * @param {(at: import('../types.js').Point) => void} flyTo
 */
function regionsCard({regions}, flyTo) {
  const rows = regions.map((region, i) => {
    const {text, tone, remark} = regionMark(region, i);
    return h('li', {}, h('button', {class: 'entry', click: () => flyTo(region.position)},
      h('span', {class: `number-dot ${tone}`}, text),
      h('span', {}, h('strong', {}, regionKind(region)), remark,
        h('small', {}, `${brief(region.area_mm2)} mm² at ${place(region.cad_position)}`)),
      h('strong', {}, regionSize(region))));
  });
  const unprinted = regions.length - REGIONS_PRINTED;
  return card('Regions', h('ol', {class: 'entries regions'}, rows),
    unprinted > 0 && h('p', {class: 'print-only'}, `And ${counted(unprinted, 'weaker region')}.`),
    regions.some(({unsure}) => unsure) &&
      hint('An unsure place may or may not be a defect. The checks say why.'));
}

/** @param {import('../types.js').Deviation} deviation */
function span(deviation) {
  return deviation && `${signedMm(deviation.least_mm)} to ${signedMm(deviation.most_mm)}`;
}

/** @param {Part} part */
function unfilteredSpan({deviation, tolerance_rule: rule}) {
  return rule === 'filtered' && deviation &&
    `${signedMm(deviation.raw_least_mm)} to ${signedMm(deviation.raw_most_mm)}`;
}

/** @param {Part} part */
function leftOut({left_out: surroundings}) {
  return surroundings && `${surroundings.table ? 'The table' : 'Surroundings'}, ` +
    counted(surroundings.vertex_count, 'point');
}

/** @param {Part} part */
function play({fit}) {
  return fit && fit.play_mm !== null &&
    (fit.play_mm > 0 ? `Loose: it can slide ${brief(fit.play_mm)} mm` : 'Firm');
}

/** @param {Part} part */
function measurementCard(part) {
  return card('Measurement',
    facts([
      ['Deviation', span(part.deviation)],
      ['Before filtering', unfilteredSpan(part)],
      ['Tolerance', toleranceText(part)],
      ['Score', part.statistic !== null && brief(part.statistic) +
        (part.threshold === null ? '' : ` (limit ${brief(part.threshold)})`)],
      ['Offset from good parts', isBiased(part) && part.offset_mm !== null &&
        signedMm(part.offset_mm)],
      ['Size against good parts', isBiased(part) && part.scale_error !== null &&
        `${part.scale_error > 0 ? '+' : ''}${fixed(100 * part.scale_error, 3)}%`],
      ['Surface seen', part.coverage !== null && percent(part.coverage)],
      ['Left out', leftOut(part)],
      ['Fit to CAD', play(part)],
      ['Scanner noise', part.noise_mm !== null && `${brief(part.noise_mm)} mm`],
      ['Vertices', part.vertex_count?.toLocaleString('en')],
      ['Method', part.method],
      ['Plan', part.plan?.toString()],
      ['CAD revision', part.cad_revision?.toString()],
      ['Baseline', part.baseline !== null &&
        `${part.baseline}${part.provisional ? ' (provisional)' : ''}`],
      ['Record', `Part ${part.id}`],
      ['Second judgement of', part.original !== null && partLink(part.original, null)],
    ]),
    part.zones.length > 0 && table(['Zone', '>Seen', '>Deviation', '>Tolerance'], part.zones.map(
      (zone) => [zone.name, percent(zone.coverage ?? null), span(zone.deviation) ?? NONE,
        toleranceText(zone) || NONE])),
    part.zones.length > 0 && part.deviation &&
      hint('“Deviation” and “Before filtering” above leave out what is not inspected.'));
}

/** @param {Part} part */
function header(part) {
  const name = part.serial ?? `Part ${part.id}`;
  const hasScan = part.status === 'done' && !part.expired;
  return h('header', {class: 'part-header'},
    heading(name, h('div', {class: 'tools'},
      hasScan && action('Download PLY',
        () => download(`parts/${part.id}/deviations.ply`, `${name}-deviations.ply`)),
      hasScan && part.grid && action('Download mask',
        () => download(`parts/${part.id}/mask.png`, `${name}-mask.png`)),
      h('button', {click: () => window.print()}, 'Print report'))),
    facts([
      ['Part type', h('a', {href: address('process', part.part_type)}, part.part_type)],
      ['Lot', part.lot],
      ['Station', part.station],
      ['Operator', part.operator],
      ['Stream', part.stream],
      ['Looks like', part.resembles_stream],
      ['Scanned', part.scanned_at && moment(part.scanned_at)],
      ['Received', moment(part.received_at)],
      ['Sent by', sender(part)],
    ]));
}

/** @param {Part} part */
function verdictBanner(part) {
  const label = verdictLabel(part);
  if (part.voided) {
    const [verdict] = verdictLabel({...part, voided: null});
    return h('div', {class: 'verdict plain'}, badge(label), h('div', {class: 'stack'},
      h('p', {}, h('strong', {}, 'This scan counts nowhere.'), ` Its verdict was “${verdict}”.`),
      voidedTrace(part)));
  }
  const undecided = part.verdict === 'undecided' && !isReference(part);
  return h('div', {class: `verdict ${label[1]}`}, badge(label), h('div', {class: 'stack'},
    h('p', {}, h('strong', {}, finding(part)),
      undecided && ` ${part.detail ? sentence(part.detail) : ''} Do not treat the part as good.`),
    part.original !== null && h('p', {}, 'This is a second judgement. The verdict of ',
      partLink(part.original, null), ' still counts.'),
    part.study !== null && h('p', {}, 'This scan belongs to ',
      h('a', {href: `${address('studies', part.part_type)}?study=${part.study}`},
        `study ${part.study}`), ', and counts nowhere else.'),
    part.provisional && h('p', {}, 'The baseline is provisional, so a faint defect may be missed.'),
    undecided && part.advice &&
      h('p', {class: 'advice'}, h('strong', {}, 'What to do:'), ` ${sentence(part.advice)}`)));
}

/** @param {Part} part */
function missingScan({status, expired}) {
  if (status === 'failed') {
    return empty('No 3-D view', hint('The scan could not be measured.'));
  }
  return expired && empty('No 3-D view', hint('The scan has passed its retention time.'));
}

/**
 * Shows the part's progress until it has its verdict.
 * @param {string} path
 * @param {import('../types.js').Visit} visit
 */
async function judgedPart(path, {root, signal}) {
  /** @type {Part} */
  let part = await request(path, {signal});
  while (part.verdict === null) {
    fill(root, header(part), loading(`${verdictLabel({...part, voided: null})[0]}…`));
    // A daemon that is stopping holds no reply, and must not be asked without rest.
    const rest = pause();
    part = await request(path, {signal, query: {wait: WAIT_SECONDS}});
    await (part.verdict === null && rest);
  }
  return part;
}

/** @param {import('../types.js').Visit} visit */
export async function showPart(visit) {
  const {root, subject, caller, signal} = visit;
  if (subject === '') {
    location.replace('#/history');
    return;
  }
  if (!/^\d+$/.test(subject)) {
    throw new ApiError(404, 'There is no such part. To find a serial, search the History');
  }
  const reload = () => !signal.aborted && visit.reload();
  const path = `parts/${subject}`;
  let part = await judgedPart(path, visit);
  part = {...part, regions: ownRegions(part)};
  const characteristics = loadCharacteristics(part, signal);
  /** @type {[Page<import('../types.js').Alarm>, Page<Part>]} */
  const [alarms, judgements] = await Promise.all([
    request('alarms', {signal, query: {part: part.id}}), request(`${path}/judgements`, {signal})]);

  if ('pressed' in part) {
    fill(root, heading(`Part ${part.id}`), empty('A trial, and no real part',
      hint(`Study ${part.study} pressed a defect into a copy of a good part's scan.`)));
    return;
  }

  /** @type {?Viewer} */
  let viewer = null;
  const scan = missingScan(part) || later(() => openScan(part, signal).then((opened) => {
    viewer = opened.viewer;
    return opened.content;
  }), 'Loading the scan…');
  const flyTo = (/** @type {import('../types.js').Point} */ at) => {
    viewer?.element.scrollIntoView({block: 'nearest'});
    viewer?.flyTo(at);
  };
  /** @type {?Promise<(triangles: number[][]) => void>} */
  let lighter = null;
  const dimensions = dimensionsCard(part, await characteristics, (at, triangles) => {
    flyTo(at);
    lighter = lighter ?? (viewer && lighterFor(part, viewer, signal));
    lighter?.then((light) => light(triangles), () => {
      lighter = null;
    });
  });
  const notices = warningList(part.warnings);
  fill(root, header(part), verdictBanner(part), notices, h('div', {class: 'part'},
    h('section', {class: 'card scan', 'aria-label': 'Scan'}, scan),
    h('div', {class: 'stack side'},
      part.regions.length > 0 && regionsCard(part, flyTo),
      alarms.items.length > 0 &&
        card('Alarm', alarms.items.map((alarm) => alarmPanel(alarm, caller))),
      otherScansCard(part), dispositionCard(part, caller),
      correctionsCard(part, {...visit, reload}), judgementsCard(part, judgements.items, visit)),
    h('div', {class: 'stack below'}, checksCard(part),
      part.dimensions.length > 0 && dimensions, measurementCard(part))));
}
