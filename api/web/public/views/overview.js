// The wall screen: every part type's state, and the latest alarms.

import {request, watch} from '../api.js';
import {fill, h} from '../dom.js';
import {address, badge, card, checkbox, empty, heading, hint, warningList} from '../widgets.js';
import {counted, moment, percent, sentence, stateLabel} from '../words.js';
import {alarmEntry} from './alarms.js';
import {tallyBar} from './yield.js';

/** @typedef {import('../types.js').PartType} PartType */
/** @typedef {import('../types.js').Alarm} Alarm */

const ALARMS_SHOWN = 12;

/**
 * @param {string} value
 * @param {string} caption
 */
function figure(value, caption) {
  return h('div', {class: 'figure'}, h('strong', {}, value), h('span', {}, caption));
}

/** @param {PartType} type */
function production({last_24h: day}) {
  return [
    figure(percent(day.yield), 'yield, last 24 hours'),
    tallyBar(day),
    hint(`${day.ok} OK`,
      day.false_alarms > 0 && ` (with ${counted(day.false_alarms, 'false alarm')})`,
      ` · ${day.defective} defective · ${day.undecided} undecided`),
  ];
}

/** @param {PartType} type */
function preparation({phase_one: {usable, needed}}) {
  return [
    figure(`${usable} of ${needed}`, 'good parts scanned'),
    h('progress', {value: usable, max: needed, 'aria-label': 'Good parts scanned'}),
    hint('Continue in Set-up.'),
  ];
}

/** @param {PartType} type */
function tile(type) {
  const state = stateLabel(type);
  const producing = type.baseline !== null || type.last_24h.yield !== null;
  return h('a', {class: `card tile ${state[1]}`,
    href: address(producing && !type.lapse ? 'process' : 'setup', type.name)},
  h('div', {class: 'heading'}, h('h2', {}, type.name), badge(state)),
  producing ? production(type) : preparation(type),
  type.detail && h('p', {class: 'notice bad'},
    type.lapse && h('strong', {}, 'No part can be passed. '), sentence(type.detail)),
  warningList(type.warnings),
  h('footer', {},
    h('span', {class: type.open_alarms > 0 && 'urgent'}, counted(type.open_alarms, 'open alarm')),
    h('span', {}, `${type.queued} in queue`),
    type.last_part_at && h('span', {}, `Last part ${moment(type.last_part_at)}`)));
}

/** @param {PartType[]} types */
function alarmLinks(types) {
  const open = types.reduce((sum, type) => sum + type.open_alarms, 0);
  return [
    open > 0 && h('a', {href: '#/alarms?acknowledged=false'}, counted(open, 'open alarm')),
    h('a', {href: '#/alarms'}, 'All alarms'),
  ];
}

/** @param {PartType[]} types */
function retiredList(types) {
  return types.length > 0 && hint('Retired: ', types.flatMap((type, i) =>
    [i > 0 && ', ', h('a', {href: address('process', type.name)}, type.name)]));
}

function welcome() {
  return empty('No part types yet',
    hint('Start with the CAD file of a part, and scans of some good ones.'),
    h('a', {class: 'button primary', href: '#/setup'}, 'Set up the first part type'));
}

/** @param {import('../types.js').Visit} visit */
export async function showOverview({root, query, signal}) {
  const onlyOpen = query.has('open');
  const filter = checkbox('Only open alarms', {checked: onlyOpen, change: () => {
    location.hash = onlyOpen ? '#/' : '#/?open';
  }});
  const tiles = h('div', {class: 'tiles'});
  const [list, links, retired] = [h('div'), h('div', {class: 'pages'}), h('div')];
  const alarmCard = card('Latest alarms', h('div', {class: 'corner'}, filter), list, links);
  alarmCard.classList.add('latest');
  const load = () => Promise.all([
    request('part-types', {signal}),
    request('alarms', {signal,
      query: {order: 'newest', limit: ALARMS_SHOWN, acknowledged: onlyOpen ? false : null}}),
  ]);
  await watch(signal, load, ([types, alarms]) => {
    /** @type {PartType[]} */
    const all = types.items;
    fill(tiles,
      all.length > 0 ? all.filter(({state}) => state !== 'retired').map(tile) : welcome());
    fill(retired, retiredList(all.filter(({state}) => state === 'retired')));
    alarmCard.hidden = all.length === 0;
    fill(list, alarms.items.length === 0 ? empty(onlyOpen ? 'No open alarms' : 'No alarms') :
      h('ol', {class: 'alarms'},
        alarms.items.map((/** @type {Alarm} */ each) => alarmEntry(each))));
    fill(links, alarmLinks(all));
  });
  root.classList.add('wall');
  fill(root, heading('Overview'), h('div', {class: 'floor'}, alarmCard, tiles), retired);
}
