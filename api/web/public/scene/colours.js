// Colour scales that people with any common colour blindness can read, and their legends.

import {h} from '../dom.js';
import {brief} from '../words.js';

/**
 * @typedef {object} Scale
 * @property {number[][]} stops Evenly spaced colours, as red, green and blue from 0 to 255.
 * @property {number} low
 * @property {number} high
 */

export const STOP_COUNT = 5;
export const BARE_METAL = [214, 219, 226];
export const ABSENT = [232, 30, 170];

/** Blue and orange differ along the axis that red-green blindness spares. */
const DIVERGING = [[13, 60, 160], [84, 160, 226], [236, 236, 232], [245, 158, 52], [168, 42, 8]];
const SEQUENTIAL =
  [[254, 252, 230], [252, 226, 150], [244, 162, 96], [196, 78, 118], [96, 40, 150]];

/**
 * @param {number} range
 * @returns {Scale}
 */
export function signedScale(range) {
  return {stops: DIVERGING, low: -range, high: range};
}

/**
 * @param {number} high
 * @returns {Scale}
 */
export function unsignedScale(high) {
  return {stops: SEQUENTIAL, low: 0, high};
}

/**
 * A magnitude that the given share of the values stays under; 0 if there are none.
 * @param {Float32Array} values
 * @param {number} share
 */
export function magnitudeQuantile(values, share) {
  const step = Math.ceil(values.length / 50000);
  const sample = values.filter((value, i) => i % step === 0 && Number.isFinite(value))
    .map(Math.abs).sort();
  return sample[Math.floor(share * (sample.length - 1))] ?? 0;
}

/**
 * @param {Scale} scale
 * @param {string[]} captions At the left, in the middle and at the right.
 * @param {string} absent What hatching stands for.
 */
export function legend({stops, low, high}, captions, absent) {
  const ramp = h('div', {class: 'ramp'});
  ramp.style.background = `linear-gradient(to right, ${stops.map((stop) => `rgb(${stop})`)})`;
  const ticks = stops.map((_, i) => low + (high - low) * i / (STOP_COUNT - 1))
    .map((value) => (low < 0 && value > 0 ? '+' : '') + brief(value));
  const row = (/** @type {string[]} */ texts) =>
    h('div', {class: 'ticks'}, texts.map((text) => h('span', {}, text)));
  return h('div', {class: 'legend'},
    h('div', {class: 'scale'}, row(captions), ramp, row(ticks)),
    h('span', {class: 'absent'}, h('i'), absent));
}

export function absentKey() {
  const swatch = h('i');
  swatch.style.background = `rgb(${ABSENT})`;
  return h('div', {class: 'legend'},
    h('span', {class: 'absent'}, swatch, 'On the CAD model, but not in the scan'));
}
