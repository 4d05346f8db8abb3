// The checks behind a part's verdict, in an operator's words.

import {h} from '../dom.js';
import {badge, card, hint} from '../widgets.js';
import {capitalised, sentence} from '../words.js';

const DIMENSION = 'dimension:';
/** With more dimensions, those that passed are only counted here. Their own card lists them. */
const DIMENSIONS_LISTED = 8;

/** @type {Record<string, string>} */
const NAMES = {
  placed: 'Recognised as this part',
  accounted: 'Only one part in the scan',
  coverage: 'Enough of it was seen',
  baseline: 'Like the good parts',
  tolerance: 'Within the tolerance',
  datums: 'Datums were measured',
  annotations: 'Annotations were read',
};

/** @type {Record<string, [string, import('../widgets.js').Tone]>} */
const STATUSES = {
  passed: ['Passed', 'good'],
  failed: ['Failed', 'bad'],
  unsure: ['Unsure', 'warn'],
  not_asked: ['Not checked', 'plain'],
};

/** @param {string} name */
function checkName(name) {
  return name.startsWith(DIMENSION) ? `Dimension “${name.slice(DIMENSION.length)}”` :
    NAMES[name] ?? capitalised(name);
}

/** @param {import('../types.js').Part} part */
export function checksCard({checks}) {
  const ofDimensions = checks.filter(({name}) => name.startsWith(DIMENSION));
  const folded = ofDimensions.length <= DIMENSIONS_LISTED ? [] :
    ofDimensions.filter(({status}) => status === 'passed');
  /** @type {import('../types.js').Check} */
  const summary = {name: folded.length < ofDimensions.length ? 'other dimensions' : 'dimensions',
    status: 'passed', detail: `all ${folded.length} are within their limits`};
  const listed = checks.filter((check) => !folded.includes(check));
  if (folded.length > 0) {
    listed.push(summary);
  }
  const rows = listed.map(({name, status, detail}) => h('li', {},
    badge(STATUSES[status]), h('strong', {}, checkName(name)), h('p', {}, sentence(detail))));
  return card('Checks', rows.length > 0 ? h('ol', {class: 'entries checks'}, rows) :
    hint('An earlier release judged this part, and kept no list of its checks.'));
}
