// The daemon's messages speak to a caller of the API. This puts them in the page's own words.

/** @type {Record<string, string>} */
const SETTINGS = {
  method: 'the method',
  flat_base: '“The part has a flat base”',
  cad_units: 'the unit of the CAD file',
  scan_units: 'the unit of the scans',
  station_cameras: "the stations' cameras",
  pitch_x_mm: 'the pitch of the columns',
  pitch_y_mm: 'the pitch of the rows',
  height_scale_mm: 'the height scale',
  invalid_value: 'the invalid value',
  fitted_tail: '“Estimate the limit”',
  flexible: '“The part is soft”',
  tolerance_mm: 'the tolerance',
  tolerance_plus_mm: 'the plus tolerance',
  tolerance_minus_mm: 'the minus tolerance',
  tolerance_rule: 'what the tolerance judges',
  min_depth_mm: 'the least depth',
  min_width_mm: 'the least width',
  width_mm: 'the width',
  thickness_mm: 'the thickness',
  cad_side: 'the side of the CAD surface',
  scanned_side: 'the scanned side',
  chart_alpha: 'the rate of false process alarms',
  min_shift_mm: 'the least shift',
  lower_mm: 'the least value',
  upper_mm: 'the greatest value',
  outside_mm: 'the width outside',
  datum_fit: 'the fit of the datums',
  total_runout: 'total runout',
  pmi: 'the measuring of annotations',
  waived: 'the waivers',
  guard_band: 'the guard band',
  scanner_uncertainty_mm: "the scanner's uncertainty",
  depth_mm: 'the depth',
  length_mm: 'the length',
  roi: 'the zones',
};

/** @type {[RegExp, string][]} */
const PHRASES = [
  [/^there is no route .*/, 'meshwatch has nothing at that address'],
  [/^the body is empty; send .*/, 'the file is empty'],
  [/; create it by sending its CAD file with PUT .*/, '; create it in Set-up'],
  [/; send one with PUT .*/, '; add one in Set-up'],
  [/ has the mode "tolerance", so it needs .*/, ' needs a tolerance'],
  [/\bset fitted_tail( for an estimated threshold)?/, 'tick fitted_tail'],
  [/\bset nominal to "scans"/, 'compare parts with “Scans of good parts”'],
  [/\bset flat_base/, 'tick flat_base'],
  [/\bcannot take flexible;/, 'cannot measure a soft part;'],
  [/^roi "auto"/, 'the automatic region'],
  [/^roi has (\d+) zones/, 'there are $1 zones'],
  [/^(zone \d+|two zones) of roi\b/, '$1'],
  [/(such as part \d+|cannot be added) \([a-z_]+\)/, '$1'],
];

/** @param {string} key */
export function settingName(key) {
  return SETTINGS[key] ?? key;
}

/**
 * What stands in quotes is a name that a user gave, and stays as it is.
 * @param {string} message
 */
export function inOwnWords(message) {
  return PHRASES.reduce((text, [phrase, words]) => text.replace(phrase, words), message).replace(
    /"[^"]*"|“[^”]*”|\b[a-z]+(?:_[a-z]+)+\b/g, settingName);
}
