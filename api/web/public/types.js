// What the dashboard reads of the API's objects. openapi.yaml describes them in full.

/** @typedef {[number, number, number]} Point */

/**
 * @template T
 * @typedef {{items: T[], next: ?string}} Page
 */

/** @typedef {{name: string, role: string, tokens: boolean}} Caller */

/**
 * @typedef {{tolerance_mm: ?number, tolerance_plus_mm?: ?number, tolerance_minus_mm?: ?number}}
 *   Toleranced
 */

/**
 * @typedef {object} Zone
 * @property {string} name
 * @property {string} mode
 * @property {'sphere' | 'box'} shape
 * @property {Point} [center]
 * @property {number} [radius]
 * @property {Point} [min]
 * @property {Point} [max]
 * @property {?number} tolerance_mm
 * @property {?number} [tolerance_plus_mm]
 * @property {?number} [tolerance_minus_mm]
 */

/**
 * @typedef {object} Feature
 * @property {string} kind
 * @property {Point} at
 * @property {Point} center
 * @property {?number} diameter_mm
 * @property {?number} arc_degrees
 * @property {number} [distance_mm]
 * @property {Point} [nearest]
 * @property {Point[]} [outline]
 */

/**
 * @typedef {{name: string, kind: string, to: ?Point, lower_mm: ?number, upper_mm: ?number,
 *   datums?: unknown[], also?: Point[], modifier?: string, composite?: boolean, axis?: boolean,
 *   outside_mm?: number, zone?: string}} Callout
 * @typedef {Callout & {at: Point}} Dimension
 * @typedef {{type: string, modifiers: string[], datums: ?string}} Annotation
 * @typedef {Callout & {at: ?Point, annotation: ?Annotation, feature_count: number, misfit: ?string,
 *   stand_in: ?string, triangles: number[][]}} Characteristic
 * @typedef {Callout & {at: ?Point, value_mm: ?number, nominal_mm: ?number, unit?: string,
 *   pmi?: ?number, least_mm?: ?number, most_mm?: ?number, bonus_mm?: ?number, worst_at?: ?Point,
 *   uncertainty_mm?: ?number, status: string, detail: ?string}} MeasuredDimension
 * @typedef {?{value: number, low: number, high: number}} CapabilityIndex
 * @typedef {{center_mm: number, upper_mm: number, beyond: number[]}} ControlLines
 * @typedef {{individuals: ControlLines & {lower_mm: number}, moving_range: ControlLines}}
 *   IndividualsChart
 * @typedef {{id: number, serial: ?string, stream: ?string, station: ?string}} TrendPart
 * @typedef {{stream?: ?string, station?: ?string, mixed: boolean, cpk: CapabilityIndex,
 *   ppk: CapabilityIndex, chart: ?IndividualsChart, trend: {count: number, mean_mm: ?number,
 *   slope_mm_per_part: ?number, significant: boolean}}} DimensionGroup
 * @typedef {Callout & DimensionGroup & {nominal_mm: ?number, unit: string, method: string,
 *   out_count: number,
 *   values_mm: (?number)[], groups: DimensionGroup[]}} DimensionTrend
 */

/**
 * @typedef {{pitch_x_mm?: number, pitch_y_mm?: number, fx?: number, fy?: number, cx?: number,
 *   cy?: number, height_scale_mm?: number, height_offset_mm?: number, invalid_value?: number,
 *   mirrored?: boolean}} Camera
 */

/**
 * @typedef {object} Settings
 * @property {string} method
 * @property {string} nominal
 * @property {boolean} flat_base
 * @property {string} cad_units
 * @property {string} scan_units
 * @property {?Camera} camera
 * @property {?Record<string, Camera>} station_cameras
 * @property {number} alpha
 * @property {boolean} fitted_tail
 * @property {boolean} flexible
 * @property {?number} tolerance_mm
 * @property {?number} [tolerance_plus_mm]
 * @property {?number} [tolerance_minus_mm]
 * @property {string} tolerance_rule
 * @property {number} min_depth_mm
 * @property {?number} min_width_mm
 * @property {?number} thickness_mm
 * @property {string} cad_side
 * @property {string} scanned_side
 * @property {number} chart_alpha
 * @property {number} min_shift_mm
 * @property {Zone[] | 'auto' | null} roi
 * @property {?Point[]} datums
 * @property {?Dimension[]} dimensions
 * @property {string} datum_fit
 * @property {boolean} pmi
 * @property {boolean} [guard_band]
 * @property {number} [scanner_uncertainty_mm]
 * @property {?string[]} waived
 */

/**
 * @typedef {{key?: ?string, total: number, ok: number, defective: number, undecided: number,
 *   false_alarms: number, yield: ?number}} Tally
 */

/**
 * @typedef {object} PartType
 * @property {string} name
 * @property {string} state
 * @property {?string} detail
 * @property {?{code: string, detail: string}} lapse
 * @property {string[]} warnings
 * @property {number} plan
 * @property {string} etag
 * @property {Settings} settings
 * @property {{setting: string, name: string, blocks: boolean, detail: string}[]} misfits
 * @property {?number} cad_revision
 * @property {?number} baseline
 * @property {boolean} provisional
 * @property {?string} chart_state
 * @property {number} queued
 * @property {number} open_alarms
 * @property {{parts: number, usable: number, needed: number}} phase_one
 * @property {Tally} counts
 * @property {Tally} last_24h
 * @property {?string} last_part_at
 */

/**
 * @typedef {object} Revision
 * @property {number} revision
 * @property {string} status
 * @property {?{detail: string}} error
 * @property {?{format: string, face_count: number, min: Point, max: Point, sheet?: boolean,
 *   scans?: number, annotations?: number, warnings: string[]}} nominal
 */

/** @typedef {{stream?: ?string, station?: ?string}} Whose Neither is set for the whole line. */
/** @typedef {Whose & {variable: string, meaning: ?string, score: ?number}} Shift */
/** @typedef {Whose & {cad_position: Point, shift_mm: number, change_part: ?number}} ShiftedPlace */

/**
 * @typedef {object} Trial
 * @property {number} tried
 * @property {{part: number, serial: ?string, verdict: string, disposition: ?string,
 *   new_verdict: string, detail: ?string}[]} verdicts
 */

/**
 * @typedef {Trial & {places: ShiftedPlace[], moved: Shift[],
 *   parts: {part: number, serial: ?string, stream: ?string, station: ?string,
 *   received_at: string, verdict: string}[]}} Preview
 */

/** @typedef {{subject: string, weakens: boolean, detail: string}} Effect */

/**
 * @typedef {Trial & {number: number, status: string, current: boolean, created_at: string,
 *   used_at: ?string, actor: string, reason: ?string, parent: ?number, cad_revision: ?number,
 *   baseline: ?number, lapse: PartType['lapse'], misfits: PartType['misfits'], changes: Effect[],
 *   effects: Effect[], obstacle: ?string, warnings?: string[]}} Plan
 */

/**
 * @typedef {{at: string, actor: string, action: string, plan: ?number, reason: ?string,
 *   detail: Record<string, any>}} AuditEntry
 */

/**
 * @typedef {{part: number, serial: ?string, ended: boolean, included: boolean,
 *   may_include: boolean, reason: ?string, detail: ?string}} PhaseOneScan
 * @typedef {{items: PhaseOneScan[]}} PhaseOne
 */

/**
 * @typedef {{baseline: ?number, alpha: number, good: number, false_alarms: number,
 *   unreviewed: number, observed_rate: ?number, observed_rate_most: ?number}} FalseAlarms
 */

/** @typedef {{name: ?string, parts: number, calibration?: number}} Label */

/**
 * A scan that could be added to the baseline.
 * @typedef {{part: number, serial: ?string, stream: ?string, station: ?string, phase: number,
 *   received_at: string, verdict: string, detail: ?string, false_alarm: boolean,
 *   new_stream: boolean, new_station: boolean}} Addition
 */

/**
 * @typedef {object} Baseline
 * @property {number} id
 * @property {?number} number
 * @property {string} status
 * @property {?{detail: string}} error
 * @property {boolean} current
 * @property {boolean} used
 * @property {boolean} discarded
 * @property {?string} [obstacle]
 * @property {?number} renews
 * @property {?Preview} preview
 * @property {string} created_at
 * @property {?number} cad_revision
 * @property {number[]} parts
 * @property {{part: number, serial: ?string, reason: string, detail: ?string}[]} left_out
 * @property {?number} threshold
 * @property {?number} false_alarm_rate
 * @property {boolean} estimated
 * @property {boolean} [provisional]
 * @property {Label[]} [streams]
 * @property {Label[]} [stations]
 * @property {?number} [least_width_mm]
 * @property {(?number)[]} statistics
 * @property {{outliers: Outlier[], step: ?Step}} screening
 */

/**
 * @typedef {{part: number, serial: ?string, variable: string, meaning: ?string, value: ?number,
 *   usual: ?number}} Outlier
 * @typedef {{part: number, serial: ?string, moved: Shift[]}} Step
 */

/**
 * @typedef {?{least_mm: ?number, most_mm: ?number, raw_least_mm?: ?number, raw_most_mm?: ?number}}
 *   Deviation
 */

/** @typedef {{radius_mm: number, cad_points: Point[]}} Outline */

/**
 * @typedef {object} Region
 * @property {string} kind
 * @property {?string} [feature]
 * @property {?Outline} [absent]
 * @property {boolean} rejects
 * @property {boolean} [unsure]
 * @property {?number} peak_mm
 * @property {?number} area_mm2
 * @property {Point} position
 * @property {Point} cad_position
 */

/** @typedef {{rotation: Point[], translation: Point}} Pose */

/**
 * @typedef {{name: string, status: 'passed' | 'failed' | 'unsure' | 'not_asked', detail: string}}
 *   Check
 */

/** @typedef {{by: string, token: ?string, at: string}} Act */
/** @typedef {Act & {disposition: string, note: ?string}} Disposition */
/** @typedef {Record<string, {from: ?string, to: ?string}>} LabelChanges */
/** @typedef {Act & {reason: string, changes: LabelChanges}} Correction */

/**
 * @typedef {{id: number, phase: number, received_at: string, verdict: ?string,
 *   disposition: ?string, counted: boolean, voided: boolean}} OtherScan
 */

/**
 * @typedef {object} Part
 * @property {number} id
 * @property {string} part_type
 * @property {?string} serial
 * @property {?string} lot
 * @property {?string} station
 * @property {?string} stream
 * @property {number} phase
 * @property {string} received_at
 * @property {string} status
 * @property {?string} verdict
 * @property {?string} reason
 * @property {?string} detail
 * @property {?string} advice
 * @property {Check[]} checks
 * @property {?string} method
 * @property {?number} cad_revision
 * @property {?number} baseline
 * @property {?number} plan
 * @property {?number} original
 * @property {boolean} expired
 * @property {?string} scanned_at
 * @property {?string} source
 * @property {?string} token
 * @property {boolean} counted
 * @property {?(Act & {reason: string})} voided
 * @property {?Disposition} disposition
 * @property {Disposition[]} [dispositions]
 * @property {Correction[]} [corrections]
 * @property {OtherScan[]} [other_scans]
 * @property {?number} statistic
 * @property {?number} threshold
 * @property {boolean} provisional
 * @property {?string} resembles_stream
 * @property {?number} offset_mm
 * @property {?number} scale_error
 * @property {?number} tolerance_mm
 * @property {?number} [tolerance_plus_mm]
 * @property {?number} [tolerance_minus_mm]
 * @property {?string} tolerance_rule
 * @property {?number} vertex_count
 * @property {?{width: number, height: number}} grid
 * @property {?number} coverage
 * @property {?number} noise_mm
 * @property {Deviation} deviation
 * @property {(Toleranced & {name: string, deviation: Deviation, coverage?: ?number})[]} zones
 * @property {MeasuredDimension[]} dimensions
 * @property {?number} study
 * @property {?string} operator
 * @property {string} sha256
 * @property {?Settings} settings
 * @property {boolean} in_datum_frame
 * @property {?Pose} pose
 * @property {?{play_mm: ?number}} fit
 * @property {?{table: boolean, vertex_count: number}} left_out
 * @property {Region[]} regions
 * @property {string[]} warnings
 */

/**
 * @typedef {{part: number, serial: ?string, received_at: string, statistic: ?number,
 *   limit: ?number, state: string, change_part: ?number, changed_at: ?string, moved: Shift[],
 *   places: ShiftedPlace[]}} ChartPoint
 */

/**
 * @typedef {object} PlaceHistory
 * @property {?string} stream
 * @property {?string} station
 * @property {Point} cad_position
 * @property {number} radius_mm
 * @property {number} usual_deviation_mm
 * @property {?number} tolerance_mm
 * @property {?number} [tolerance_plus_mm]
 * @property {?number} [tolerance_minus_mm]
 * @property {?{from_part: number, shift_mm: number, slope_mm_per_part: number,
 *   significant: boolean, deepest: {cad_position: Point, shift_mm: number},
 *   parts_to_tolerance: ?number, tolerance_range: ?Array<?number>, parts_to_rejects: ?number,
 *   rejects_range: ?Array<?number>}} trend
 * @property {{part: number, serial: ?string, verdict: string, shift_mm: ?number}[]} items
 */

/**
 * @typedef {object} Trend
 * @property {?string} zone
 * @property {?number} tolerance_mm
 * @property {?number} [tolerance_plus_mm]
 * @property {?number} [tolerance_minus_mm]
 * @property {?number} ppk
 * @property {number} ppk_count
 * @property {{slope_mm_per_part: ?number, significant: boolean}} trend
 * @property {(?number)[]} least_mm
 * @property {(?number)[]} mean_mm
 * @property {(?number)[]} most_mm
 */

/** @typedef {{cad_position: Point, part_count: number, worst_mm: ?number, latest_part: number}}
 *   Hotspot */

/**
 * @typedef {object} Alarm
 * @property {number} id
 * @property {string} kind
 * @property {string} raised_at
 * @property {string} part_type
 * @property {?number} part
 * @property {?string} serial
 * @property {?string} station
 * @property {?string} stream
 * @property {string} message
 * @property {?number} change_part
 * @property {?string} change_serial
 * @property {?string} changed_at
 * @property {?Signature} acknowledged
 * @property {Signature[]} notes
 */

/** @typedef {{by: string, at: string, note: ?string}} Signature */

/**
 * What a view is given.
 * @typedef {object} Visit
 * @property {HTMLElement} root Where it draws.
 * @property {string} subject The address's second segment, such as a part's id; or ''.
 * @property {URLSearchParams} query
 * @property {Caller} caller
 * @property {AbortSignal} signal Aborted when the user leaves.
 * @property {string} cameFrom The first segment of the address before.
 * @property {Map<string, number>} memory The view finds it again when the user comes back by Back.
 * @property {() => void} reload
 */

export {};
