// The API's numbers and codes in plain words.

import {inOwnWords} from './messages.js';

/** @typedef {import('./widgets.js').Tone} Tone */
/** @typedef {import('./types.js').Part} Part */

export const NONE = '–';
const MOVEMENTS_NAMED = 3;

/** @type {Record<string, string>} */
export const DISPOSITIONS = {
  confirmed: 'Defect confirmed',
  false_alarm: 'False alarm',
  scrapped: 'Scrapped',
  reworked: 'Reworked',
  use_as_is: 'Use as is',
};

/** @type {Record<string, string>} */
const REGION_KINDS = {
  missing: 'Missing material',
  excess: 'Excess material',
  form: 'Wrong size or bent',
  shape: 'Changed shape',
};

/**
 * A feature's name, and what its size in mm means.
 * @type {Record<string, [string, string]>}
 */
const FEATURES = {
  pore: ['Pore', 'across'],
  hole: ['Extra hole', 'across'],
  trim: ['Trim edge', 'along the sheet'],
  absent: ['Absent feature', 'from CAD'],
  gap: ['Gap in the scan', 'across'],
  unknown: ['Surface that good parts lack', 'across'],
};

/**
 * Each holds for every cause that its reason covers. The part's detail names the one at hand.
 * @type {Record<string, string>}
 */
const REASONS = {
  no_baseline: 'There was no baseline to judge this part against.',
  wrong_part: 'The scan was not recognised as one part of this type.',
  wrong_units: 'The scan and the CAD model seem to be in different units.',
  low_coverage: 'The scan does not show all that is needed.',
  unmeasured: 'The scan does not settle whether the part is good.',
  bad_mesh: 'The scan is too noisy or too broken to measure.',
  too_large: 'The file is too large.',
  no_cad: 'The part type has no usable CAD model.',
};

/** @param {string} text */
export function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/**
 * Every message of the daemon comes to the page through here.
 * @param {string} message
 */
export function sentence(message) {
  const text = inOwnWords(message);
  return capitalised(text) + (/[.!?]$/.test(text) ? '' : '.');
}

/**
 * @param {?number | undefined} value
 * @param {number} decimals
 */
export function fixed(value, decimals) {
  return value?.toFixed(decimals).replace(/^-(?=[0.]+$)/, '').replace('-', '−') ?? NONE;
}

/** @param {?number} value */
export function brief(value) {
  return value === null ? NONE : String(Number(value.toPrecision(3))).replace('-', '−');
}

/** @param {?number | undefined} value */
export function signedMm(value) {
  return typeof value === 'number' ? `${value > 0 ? '+' : ''}${fixed(value, 3)} mm` : NONE;
}

/** @param {?number} share */
export function percent(share) {
  if (share === null) {
    return NONE;
  }
  // One bad part among thousands must not read as 100%.
  return `${share < 1 && share > 0.999 ? '99.9' : brief(100 * share)}%`;
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

/** @param {string} time */
export function moment(time) {
  const style = {dateStyle: 'medium', timeStyle: 'medium'};
  return new Date(time).toLocaleString([], /** @type {Intl.DateTimeFormatOptions} */ (style));
}

/** @param {import('./types.js').Point} point */
export function place(point) {
  return point.map((value) => fixed(value, 1)).join(', ');
}

/**
 * Empty for the whole line.
 * @param {import('./types.js').Whose} whose
 */
export function whoseName({stream, station}) {
  if (stream) {
    return `Stream ${stream}`;
  }
  return station?.trim() === '' ? 'No station' : station ? `Station ${station}` : '';
}

/**
 * As a query. A blank stands for the scans that name no station.
 * @param {import('./types.js').Whose} whose
 * @returns {Record<string, string>}
 */
export function whoseQuery({stream, station}) {
  return stream ? {stream} : typeof station === 'string' ? {station: station || ' '} : {};
}

/** @param {import('./types.js').ShiftedPlace} shifted */
export function placeShift({cad_position: at, shift_mm: shift}) {
  return `the surface ${shift > 0 ? 'rose' : 'sank'} by ${fixed(Math.abs(shift), 3)} mm at ` +
    place(at);
}

/** @param {import('./types.js').Region} region */
export function regionKind({kind, feature}) {
  const side = feature === 'trim' ? ` too ${kind === 'missing' ? 'short' : 'long'}` : '';
  return (FEATURES[feature ?? '']?.[0] ?? REGION_KINDS[kind] ?? kind) + side;
}

/**
 * A diameter has no sign.
 * @param {import('./types.js').Region} region
 */
export function regionSize({feature, peak_mm: peak}) {
  return peak !== null &&
    (FEATURES[feature ?? '']?.[1] === 'across' ? `Ø ${brief(Math.abs(peak))} mm` : signedMm(peak));
}

/** @param {Partial<Pick<Part, 'phase' | 'reason'>>} part */
export function isReference(part) {
  return part.phase === 1 && part.reason === 'no_baseline';
}

/**
 * Whether the part differs from good ones as a whole, as a scanner's bias would make it.
 * @param {Part} part
 */
export function isBiased({verdict, detail}) {
  return verdict === 'defective' && /uniform offset|change of scale/.test(detail ?? '');
}

/**
 * @param {Partial<Omit<Part, 'voided' | 'disposition'>> & {voided?: unknown}} part
 * @returns {[string, Tone]}
 */
export function verdictLabel(part) {
  if (part.voided) {
    return ['Voided', 'plain'];
  }
  switch (part.verdict) {
    case null: return [part.status === 'running' ? 'Inspecting' : 'Queued', 'plain'];
    case 'ok': return ['OK', 'good'];
    case 'defective': return ['Defective', 'bad'];
    default: return isReference(part) ? ['Reference', 'plain'] : ['Undecided', 'warn'];
  }
}

/**
 * The regions, but for those that only mark a dimension.
 * @param {Part} part
 */
export function ownRegions(part) {
  return part.regions.filter((region) => region.feature !== 'dimension');
}

/**
 * @param {Part} part
 * @param {string} name
 */
function hasPassed({checks}, name) {
  return checks.some((check) => check.name === name && check.status === 'passed');
}

/**
 * The verdict, or the reason for none.
 * @param {Part} part
 */
export function finding(part) {
  const [worst, ...others] = ownRegions(part).filter((region) => region.rejects);
  const out = part.dimensions.filter((dimension) => dimension.status === 'out');
  if (part.verdict === 'defective' && out.length > 0) {
    const count = out.length - 1 + (worst ? 1 + others.length : 0);
    const more = count > 0 ? `, and ${counted(count, 'other defect')}` : '';
    const {name, value_mm: value, least_mm: least, most_mm: most, unit} = out[0];
    const under = (out[0].lower_mm ?? -Infinity) - (least ?? Infinity);
    const over = (most ?? -Infinity) - (out[0].upper_mm ?? Infinity);
    const telling = under > over ? least : most ?? value;
    return `${name} is out of its limits at ${fixed(telling, 3)} ${unit ?? 'mm'}${more}.`;
  }
  if (isBiased(part)) {
    return sentence(part.detail ?? '');
  }
  if (part.verdict === 'defective' && worst) {
    // What only the baseline rejects is measured from the usual surface.
    const byBaseline = part.baseline !== null &&
      !part.checks.some(({name, status}) => name === 'tolerance' && status === 'failed');
    const way = FEATURES[worst.feature ?? '']?.[1] ?? (byBaseline ? 'from good parts' : 'from CAD');
    const size = worst.peak_mm === null ? '' : `, ${brief(Math.abs(worst.peak_mm))} mm ${way}`;
    const more = others.length > 0 ? `, and ${counted(others.length, 'other defect')}` : '';
    return `${regionKind(worst)}${size}${more}.`;
  }
  if (part.verdict === 'ok') {
    return hasPassed(part, 'tolerance') && !hasPassed(part, 'baseline') ?
      'The surface that was seen is within tolerance.' : 'No defect found.';
  }
  if (isReference(part)) {
    return 'A Phase I scan, measured but not judged.';
  }
  if (part.status === 'failed' && part.reason === 'bad_mesh') {
    return 'The file is not a usable mesh or point cloud.';
  }
  if (part.reason === 'no_baseline' && part.baseline !== null && part.stream !== null) {
    return 'The baseline does not know this part’s stream.';
  }
  if (part.verdict === 'undecided') {
    return REASONS[part.reason ?? ''] ?? 'The inspection could not be completed.';
  }
  return '';
}

/**
 * @param {import('./types.js').PartType} type
 * @returns {[string, Tone]}
 */
export function stateLabel(type) {
  if (type.state === 'retired') {
    return ['Retired', 'plain'];
  }
  if (type.lapse) {
    return ['Baseline lapsed', 'bad'];
  }
  if (type.misfits.length > 0) {
    return ['Needs attention', 'warn'];
  }
  if (type.state === 'monitoring' && type.provisional) {
    return ['Provisional baseline', 'warn'];
  }
  switch (type.state) {
    case 'no_cad': return ['No CAD model', 'plain'];
    case 'preparing': return ['Preparing', 'plain'];
    case 'phase_one': return ['Learning good parts', 'plain'];
    case 'monitoring': return ['signal', 'excursion'].includes(type.chart_state ?? '') ?
      ['Out of control', 'bad'] : ['In control', 'good'];
    default: return ['Needs attention', 'warn'];
  }
}

/**
 * The strongest that have a meaning. The eigenvalues have none, and are named only on their own.
 * @param {import('./types.js').Shift[]} moved
 */
export function movements(moved) {
  const named = moved.filter((shift) => shift.meaning).slice(0, MOVEMENTS_NAMED).map(
    (shift) => `${shift.meaning} ${(shift.score ?? 0) > 0 ? 'rose' : 'fell'}`);
  return named.join(', ') || `the overall shape changed (${counted(moved.length, 'eigenvalue')})`;
}
