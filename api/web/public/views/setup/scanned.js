// A nominal that was made from scans: how it looks, its file, and making it again.

import {download, LONGEST_WAIT} from '../../api.js';
import {h} from '../../dom.js';
import {Viewer} from '../../scene/viewer.js';
import {action, hint, later} from '../../widgets.js';
import {loadCadSurface} from '../maps.js';
import {ended} from './shown.js';

/** @typedef {import('./shown.js').Shown} Shown */

/**
 * @param {Shown} shown
 * @param {number} revision
 * @param {AbortSignal} signal
 */
export function scannedModel(shown, revision, signal) {
  const {name} = shown.type;
  const view = loadCadSurface({name, cad_revision: revision}, signal)
    .then((surface) => new Viewer(surface, {signal}).element);
  return [
    later(view),
    hint('Only this surface is inspected. Check that it shows all of the part that matters, and ' +
      'no table or fixture.'),
    h('div', {class: 'choices'}, action('Download the nominal', () =>
      download(shown.path(`/revisions/${revision}/surface.ply`), `${name}-nominal.ply`))),
  ];
}

/**
 * A screening makes the nominal, and leaves the choice of a baseline for later.
 * @param {Shown} shown
 * @param {import('./proposal.js').Proposal} proposal
 */
export function fusingControl(shown, proposal) {
  const fuse = () => shown.change(async () => {
    /** @type {import('../../types.js').Baseline} */
    const ordered = await shown.send('/screenings', {json: {new_nominal: true, provisional: true},
      query: {...proposal.query, wait: LONGEST_WAIT}});
    // The nominal may be in force even though the screening after it failed.
    await ended(shown.path(`/screenings/${ordered.id}`), ordered, shown.signal)
      .finally(() => shown.refresh());
    return shown.read('');
  });
  const element = h('div', {class: 'stack'});
  shown.whenever((type) => [type.settings.nominal, type.cad_revision, type.phase_one.parts > 0],
    ({settings, cad_revision: revision, phase_one: {parts}}) => {
      element.hidden = settings.nominal !== 'scans';
      element.replaceChildren(
        hint(revision === null ?
          'The nominal is made from the scans of good parts below, when they are screened.' :
          'A new nominal from the scans of good parts comes into force at once, and any baseline ' +
          'is learned again on it.'),
        h('div', {class: 'choices', hidden: parts === 0},
          action(revision === null ? 'Make the nominal now' : 'Make a new nominal', fuse)));
    });
  return element;
}
