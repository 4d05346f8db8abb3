// A series of parts as a line chart, in which each point leads to its part.

import {fill, h, svg} from './dom.js';
import {address} from './widgets.js';

const MARGIN = {left: 60, right: 14, top: 22, bottom: 26};
const LABEL_SPACING = 130;
const LABEL_LENGTH = 16;

/**
 * @typedef {object} Plot
 * @property {string} title For those who cannot see it.
 * @property {number} height
 * @property {{id: number, serial: ?string, note: string, tone: string}[]} parts
 * @property {{values: (?number)[], style: string}[]} lines The points sit on the first.
 * @property {{value: number, label: string, style?: string}[]} limits One with a style is a
 *   control line, and is labelled on the right.
 * @property {boolean} [floats] The scale need not reach 0.
 * @property {{first: number, last: number, label: string}[]} [spans] By places in `parts`.
 * @property {number} [ceiling] Values above it are drawn on it.
 */

/** @typedef {{x: (place: number) => number, y: (value: number) => number, width: number}} Frame */

/**
 * The least of 1, 2 and 5 times a power of ten that is not below `value`.
 * @param {number} value
 */
export function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  const factor = [1, 2, 5].find((candidate) => candidate * power >= value * 0.999999) ?? 10;
  return Number((factor * power).toPrecision(1));
}

/**
 * Round values that span the data, the limits and, unless the scale floats, 0.
 * @param {Plot} spec
 */
function ticksOf({lines, limits, floats, ceiling = Infinity}) {
  const values = [...lines.flatMap((line) => line.values), floats ? null : 0,
    ...limits.map(({value}) => floats ? value : 1.1 * value)]
    .flatMap((value) => value === null ? [] : [Math.min(value, ceiling)]);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const room = floats ? (most - least) / 20 || 0.001 : 0;
  const [low, high] = [least - (least < 0 ? room : Math.min(room, least)),
    Math.max(1e-9, most + room)];
  const step = roundUp((high - low) / 6);
  const first = Math.floor(low / step);
  return Array.from({length: Math.ceil(high / step) - first + 1}, (_, i) => (first + i) * step);
}

/**
 * With all its digits, which a floating scale needs, but none of its rounding error.
 * @param {number} tick
 */
function tickLabel(tick) {
  return String(Number(tick.toPrecision(9))).replace('-', '−');
}

/**
 * @param {Plot} spec
 * @param {Frame} frame
 * @param {number[]} ticks
 */
function axes({parts, height}, {x, y, width}, ticks) {
  const every = Math.ceil(parts.length * LABEL_SPACING / width);
  const fits = (/** @type {number} */ i) => i % every === 0 && x(i) < width - LABEL_SPACING / 3;
  return [
    ...ticks.flatMap((tick) => [
      svg('path', {class: 'grid', d: `M${MARGIN.left} ${y(tick)}H${width - MARGIN.right}`}),
      svg('text', {x: MARGIN.left - 8, y: y(tick) + 4, 'text-anchor': 'end'}, tickLabel(tick)),
    ]),
    ...parts.map((part, i) => fits(i) &&
      svg('text', {x: x(i), y: height - 6, 'text-anchor': 'middle'},
        (part.serial ?? `#${part.id}`).slice(-LABEL_LENGTH))),
  ];
}

/**
 * @param {Plot} spec
 * @param {Frame} frame
 */
function annotations({spans = [], limits, height}, {x, y, width}) {
  return [
    ...spans.flatMap(({first, last, label}) => {
      const [left, right, bottom] = [x(first - 0.5), x(last + 0.5), height - MARGIN.bottom];
      const nearEdge = left > width - LABEL_SPACING;
      return [
        svg('path', {class: 'span', d: `M${left} ${MARGIN.top}H${right}V${bottom}H${left}z`}),
        svg('path', {class: 'change', d: `M${left} 4V${bottom}`}),
        svg('text', {class: 'change-label', x: left + (nearEdge ? -6 : 6), y: 14,
          'text-anchor': nearEdge ? 'end' : 'start'}, label),
      ];
    }),
    ...limits.flatMap(({value, label, style}) => [
      svg('path', {class: style ?? 'limit',
        d: `M${MARGIN.left} ${y(value)}H${width - MARGIN.right}`}),
      svg('text', {class: `${style ?? 'limit'}-label`, y: y(value) - 6,
        x: style ? width - MARGIN.right - 6 : MARGIN.left + 6, 'text-anchor': style && 'end'},
      label),
    ]),
  ];
}

/**
 * @param {Plot} spec
 * @param {Frame} frame
 */
function series({lines, parts, height}, {x, y}) {
  const pitch = x(1) - x(0);
  const paths = lines.map(({values, style}) => svg('path', {
    class: `line ${style}`,
    d: values.map((value, i) => value === null ? '' :
      `${(values[i - 1] ?? null) === null ? 'M' : 'L'}${x(i)} ${y(value)}`).join(''),
  }));
  const points = parts.map((part, i) => {
    const value = lines[0].values[i];
    // One stop for the Tab key; the arrow keys walk along the points.
    return svg('a', {href: address('parts', part.id), class: `point ${part.tone}`,
      tabindex: i === parts.length - 1 ? 0 : -1},
    svg('title', {}, `${part.serial ?? `Part ${part.id}`}: ${part.note}`),
    svg('rect', {x: x(i - 0.5), y: MARGIN.top, width: pitch,
      height: height - MARGIN.top - MARGIN.bottom}),
    value !== null && svg('circle', {cx: x(i), cy: y(value),
      r: part.tone === 'signal' ? 6 : Math.min(3.5, Math.max(2, pitch / 3))}));
  });
  return [...paths, ...points];
}

/** @param {KeyboardEvent} event */
function walk(event) {
  const point = /** @type {Element} */ (event.target);
  const next = {ArrowLeft: point.previousElementSibling, ArrowRight: point.nextElementSibling}[
    event.key];
  if (next instanceof SVGAElement) {
    event.preventDefault();
    next.focus();
  }
}

/**
 * @param {Plot} spec
 * @param {number} width
 */
function draw(spec, width) {
  const ticks = ticksOf(spec);
  const [low, high] = [ticks[0], ticks[ticks.length - 1]];
  const across = width - MARGIN.left - MARGIN.right;
  const down = spec.height - MARGIN.top - MARGIN.bottom;
  /** @type {Frame} */
  const frame = {
    width,
    x: (place) => MARGIN.left + across * (place + 0.5) / spec.parts.length,
    y: (value) => MARGIN.top + down * (high - Math.min(value, high)) / (high - low),
  };
  return svg('svg', {viewBox: `0 0 ${width} ${spec.height}`, role: 'group',
    'aria-label': spec.title, keydown: walk},
  axes(spec, frame, ticks), annotations(spec, frame), series(spec, frame));
}

/** @param {Plot} spec */
export function plot(spec) {
  // Drawn at once, before its width is known, so that a live update can hand the focus on.
  const holder = h('div', {class: 'plot'}, draw(spec, window.innerWidth));
  holder.style.height = `${spec.height}px`;
  new ResizeObserver(() => {
    if (holder.clientWidth > 0) {
      fill(holder, draw(spec, holder.clientWidth));
    }
  }).observe(holder);
  return holder;
}
