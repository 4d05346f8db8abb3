// The measured dimensions and annotations of one part.

import {download, request, typePath} from '../api.js';
import {callout, kindName, shareUsed} from '../callouts.js';
import {h} from '../dom.js';
import {action, address, badge, card, hint, table} from '../widgets.js';
import {fixed, NONE, sentence} from '../words.js';

/** @typedef {import('../types.js').Part} Part */
/** @typedef {import('../types.js').Point} Point */
/** @typedef {import('../types.js').MeasuredDimension} Measured */
/** @typedef {import('../types.js').Characteristic} Characteristic */

/**
 * In the order of the table.
 * @type {Record<string, [string, import('../widgets.js').Tone]>}
 */
export const STATUSES = {out: ['Out', 'bad'], unsure: ['Unsure', 'warn'],
  unmeasured: ['Unmeasured', 'warn'], ok: ['OK', 'good'], waived: ['Waived', 'plain']};
/** More pins than this would hide the scan, so then only those in trouble have one. */
const PINS_MOST = 12;
/** Of a tolerance. A bar beyond this share is drawn as a warning. */
const NEARLY_USED = 0.75;

/**
 * Where its worst feature lies in the scan.
 * @param {Part} part
 * @param {Measured} measured
 */
function inScan({pose}, measured) {
  const point = measured.worst_at ?? measured.at;
  return pose && point && /** @type {Point} */ (point.map((_, axis) =>
    pose.rotation.reduce((sum, row, i) => sum + row[axis] * (point[i] - pose.translation[i]), 0)));
}

/** @param {Part} part */
export function dimensionPins(part) {
  return part.dimensions.flatMap((measured, i) => {
    const [at, tone] = [inScan(part, measured), STATUSES[measured.status][1]];
    const isWanted = part.dimensions.length <= PINS_MOST || ['bad', 'warn'].includes(tone);
    return at && isWanted ? [{at, text: `D${i + 1}`, title: measured.name, tone}] : [];
  });
}

/**
 * For each of the part's dimensions, its faces and its annotation. One that has been changed since
 * has none, and nor has any if the model cannot be read: the values are worth seeing without them.
 * @param {Part} part
 * @param {AbortSignal} signal
 * @returns {Promise<(Characteristic | undefined)[]>}
 */
export async function loadCharacteristics({part_type: name, cad_revision, dimensions}, signal) {
  /** @type {{items: Characteristic[]}} */
  const {items} = dimensions.length === 0 ? {items: []} :
    await request(typePath(name, '/characteristics'), {signal, query: {cad_revision}})
      .catch(() => ({items: []}));
  const key = (/** @type {Measured | Characteristic} */ each) =>
    JSON.stringify([each.name, each.at, each.to, each.also]);
  const byKey = new Map(items.map((item) => [key(item), item]));
  return dimensions.map((measured) => byKey.get(key(measured)));
}

/** @param {Measured} measured */
export function reading(measured) {
  const {value_mm: value, least_mm: least, most_mm: most, bonus_mm: bonus, unit} = measured;
  const {uncertainty_mm: uncertainty} = measured;
  return h('span', {class: 'reading'},
    h('strong', {}, fixed(value, 3), value !== null && unit === 'degrees' && '°'),
    typeof uncertainty === 'number' && ` ± ${fixed(Math.ceil(1000 * uncertainty) / 1000, 3)}`,
    typeof least === 'number' && h('small', {}, `${fixed(least, 3)} to ${fixed(most, 3)}`),
    typeof bonus === 'number' && h('small', {}, `bonus ${fixed(bonus, 3)}`));
}

/** @param {Measured} measured */
function usedBar(measured) {
  const share = shareUsed(measured);
  if (share === null) {
    return NONE;
  }
  // One that is just out must not read as 100%.
  const percent = share > 1 ? Math.ceil(100 * share) : Math.round(100 * share);
  const bar = h('span', {class: share > 1 ? 'bad' : share > NEARLY_USED ? 'warn' : 'good'});
  bar.style.width = `${Math.min(percent, 100)}%`;
  return h('span', {class: 'used'}, h('span', {class: 'track'}, bar), `${percent}%`);
}

/**
 * @param {Part} part
 * @param {(Characteristic | undefined)[]} characteristics
 * @param {(at: Point, triangles: number[][]) => void} show
 */
export function dimensionsCard(part, characteristics, show) {
  const rows = Object.entries(STATUSES).flatMap(([status, label]) =>
    part.dimensions.flatMap((measured, i) => {
      const [at, drawn] = [inScan(part, measured), characteristics[i]];
      const click = () => at && show(at, drawn?.triangles ?? []);
      return measured.status !== status ? [] : [[
        h('button', {class: 'entry', disabled: !at, click},
          h('span', {class: `number-dot ${label[1]}`}, `D${i + 1}`),
          h('span', {}, h('strong', {}, measured.name),
            !measured.pmi && h('small', {}, kindName(measured.kind)),
            measured.detail && h('small', {}, sentence(measured.detail)))),
        callout(measured, drawn?.annotation), fixed(measured.nominal_mm, 3), reading(measured),
        usedBar(measured), badge(label),
      ]];
    }));
  const section = card('Dimensions',
    table(['Dimension', 'Limits', '>Nominal', '>Measured', '>Used', 'Status'], rows),
    hint('In mm, with the uncertainty for about 95%. Click one to see its faces. The deviations, ' +
      'and positions with no datums of their own, are in the frame of ' +
      `${part.in_datum_frame ? 'the datums' : 'the best fit'}.`),
    !part.voided && h('div', {class: 'tools'},
      h('a', {class: 'button', href: `${address('report', part.part_type)}?parts=${part.id}`},
        'First-article report'),
      action('Download QIF',
        () => download(`parts/${part.id}/results.qif`, `${part.serial ?? part.id}.qif`))));
  section.classList.add('dimensions');
  return section;
}
