// A part type's way to another server.

import {download, LONGEST_WAIT} from '../../api.js';
import {action, dropZone, hint} from '../../widgets.js';
import {createType, creationForm} from './new_type.js';

/** @param {import('./shown.js').Shown} shown */
export function exportForm(shown) {
  return [
    hint('The archive has the CAD file and the settings in force, and the scans of good parts. ' +
      'Import it in the Set-up of another server.'),
    action('Export', () =>
      download(shown.path('/export.zip'), `${shown.type.name}.zip`, {wait: LONGEST_WAIT})),
  ];
}

/** @param {AbortSignal} signal */
export function importForm(signal) {
  return creationForm(signal, {
    noun: 'archive',
    chooser: (take) => dropZone('Drop an exported part type here, or browse',
      'Its baseline is learned again from the scans in it.', {name: 'archive'}, take),
    label: 'Import part type',
    create: (name, file) => createType(name, '/import', {file, query: {wait: LONGEST_WAIT}}),
  });
}
