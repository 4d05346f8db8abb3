// Calls to the daemon's public API.

import {noteContact, noteStaleness} from './outage.js';

const TOKEN_KEY = 'meshwatch.token';
const POLL_MS = 2000;
const REPLY_DEADLINE_MS = 10000;
/** A report may queue behind somebody's export. */
const READ_DEADLINE_MS = 60000;
/** A costly report is asked for less often, so that it takes at most this share of the time. */
const POLL_DUTY = 0.1;

/** The longest that the daemon holds a reply, in seconds. */
export const LONGEST_WAIT = 300;

export class ApiError extends Error {
  /**
   * @param {number} status 0 if the daemon did not answer.
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/**
 * Whether the failure is the daemon's or the network's, so that the same call may succeed later.
 * @param {unknown} error
 */
export function isOutage(error) {
  return error instanceof ApiError && (error.status === 0 || error.status >= 500);
}

function silence() {
  noteContact(false);
  return new ApiError(0, 'The meshwatch daemon does not answer.');
}

/**
 * A connection can break before the reply, or in the middle of it.
 * @template T
 * @param {Promise<T>} step
 * @param {AbortSignal} [signal]
 */
function unbroken(step, signal) {
  return step.catch((error) => {
    throw signal?.aborted ? error : silence();
  });
}

/**
 * @typedef {object} Call
 * @property {string} [method]
 * @property {Record<string, string | number | boolean | null | undefined>} [query]
 * @property {object} [json]
 * @property {Blob} [file]
 * @property {Record<string, string>} [headers]
 * @property {AbortSignal} [signal]
 */

/**
 * @param {?string} token null signs out.
 * @param {boolean} [lasting] Keep it after the tab is closed.
 */
export function setToken(token, lasting = false) {
  localStorage.removeItem(TOKEN_KEY);
  sessionStorage.removeItem(TOKEN_KEY);
  if (token) {
    (lasting ? localStorage : sessionStorage).setItem(TOKEN_KEY, token);
  }
}

/**
 * @param {string} name
 * @param {string} [rest]
 */
export function typePath(name, rest = '') {
  return `part-types/${encodeURIComponent(name)}${rest}`;
}

/**
 * The API's filter for a span of days. They are the reader's own, not UTC's.
 * @param {?string} first
 * @param {?string} last
 */
export function period(first, last) {
  const instant = (/** @type {?string} */ day, /** @type {string} */ time) =>
    day && (new Date(`${day}T${time}`).toJSON() ?? day);
  return {from: instant(first, '00:00'), to: instant(last, '23:59:59.999')};
}

/**
 * @param {string} path Under /v1/. The URL is relative, so a proxy may serve us under a prefix.
 * @param {Call} call
 */
async function send(path, {method = 'GET', query = {}, json, file, headers: own, signal}) {
  const url = new URL(`v1/${path}`, location.href);
  for (const [name, value] of Object.entries(query)) {
    if ((value ?? '') !== '') {
      url.searchParams.set(name, String(value));
    }
  }
  const token = sessionStorage.getItem(TOKEN_KEY) ?? localStorage.getItem(TOKEN_KEY);
  const headers = new Headers(token ? {...own, Authorization: `Bearer ${token}`} : own);
  headers.set('Content-Type', file ? 'application/octet-stream' : 'application/json');
  const body = file ?? (json && JSON.stringify(json));
  const response = await unbroken(fetch(url, {method, headers, body, signal}), signal);
  // A proxy in front of the daemon answers for it with these when it is gone.
  noteContact(![502, 504].includes(response.status));
  if (!response.ok) {
    const problem = await response.json().catch(() => ({}));
    throw new ApiError(response.status, problem.detail ?? `The reply was ${response.status}.`);
  }
  return response;
}

/**
 * A cut cable gives no error, only silence: hence the deadline.
 * @param {string} path
 * @param {Call} call
 * @param {number} deadlineMs
 * @returns {Promise<any>}
 */
async function readWithin(path, call, deadlineMs) {
  call.signal?.throwIfAborted();
  const patience = new AbortController();
  const {signal} = patience;
  const abort = () => patience.abort();
  const timer = setTimeout(abort, deadlineMs);
  call.signal?.addEventListener('abort', abort);
  try {
    return await unbroken((await send(path, {...call, signal})).json(), signal);
  } catch (error) {
    throw signal.aborted && !call.signal?.aborted ? silence() : error;
  } finally {
    clearTimeout(timer);
    call.signal?.removeEventListener('abort', abort);
  }
}

/**
 * @param {string} path
 * @param {Call} [call]
 * @returns {Promise<any>}
 */
export async function request(path, call = {}) {
  return call.method ? unbroken((await send(path, call)).json(), call.signal) :
    readWithin(path, call, READ_DEADLINE_MS + 1000 * Number(call.query?.wait ?? 0));
}

/**
 * @param {string} path
 * @param {AbortSignal} signal
 * @param {Call['query']} [query]
 */
export async function requestBytes(path, signal, query) {
  return unbroken((await send(path, {signal, query})).arrayBuffer(), signal);
}

/**
 * Saves a reply as a file, and gives its headers. A plain link could not carry the token.
 * @param {string} path
 * @param {string} name
 * @param {Call['query']} [query]
 */
export async function download(path, name, query) {
  const response = await send(path, {query});
  const link = document.createElement('a');
  link.href = URL.createObjectURL(await unbroken(response.blob()));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), REPLY_DEADLINE_MS);
  return response.headers;
}

/**
 * Who the daemon takes us for.
 * @returns {Promise<import('./types.js').Caller>}
 */
export function whoAmI() {
  return readWithin('whoami', {}, REPLY_DEADLINE_MS);
}

/** Waits for one polling interval. */
export function pause() {
  return new Promise((resolve) => setTimeout(resolve, POLL_MS));
}

/**
 * @template T
 * @param {AbortSignal} signal
 * @param {() => Promise<T>} load
 * @param {(value: T) => unknown} show Called only with news, and never with an overtaken reply.
 */
function refresher(signal, load, show) {
  let [shown, asked] = ['', 0];
  return async () => {
    const turn = ++asked;
    const value = await load();
    const text = JSON.stringify(value);
    if (text !== shown && turn === asked && !signal.aborted) {
      shown = text;
      show(value);
    }
  };
}

/**
 * After a failure the last good view stays, and the page's banner says that it is stale.
 * @param {AbortSignal} signal
 * @param {() => Promise<void>} refresh
 */
function reporting(signal, refresh) {
  const note = (/** @type {?string} */ cause) =>
    noteStaleness(refresh, signal.aborted ? null : cause);
  signal.addEventListener('abort', () => note(null));
  return () => refresh().then(() => note(null), (error) => note(error.message));
}

/**
 * @param {AbortSignal} signal
 * @param {() => Promise<void>} refresh
 * @param {number} duty The greatest share of the time that it may take.
 */
async function poll(signal, refresh, duty) {
  for (await pause(); !signal.aborted;) {
    const began = performance.now();
    await refresh();
    const taken = Math.min(performance.now() - began, POLL_MS);
    for (let rested = 0; rested <= taken / duty - taken; rested += POLL_MS) {
      await pause();
    }
  }
}

/**
 * Shows what `load` gives, and again whenever that changes. Only the first failure is the caller's.
 * @template T
 * @param {AbortSignal} signal
 * @param {() => Promise<T>} load
 * @param {(value: T) => unknown} show
 */
export async function watch(signal, load, show) {
  const refresh = refresher(signal, load, show);
  await refresh();
  poll(signal, reporting(signal, refresh), 1);
}

/**
 * Like `watch`, for a costly report that the rest of the view does not wait for.
 * @template T
 * @param {AbortSignal} signal
 * @param {() => Promise<T>} load
 * @param {(value: T) => unknown} show
 * @returns {() => Promise<void>} Refreshes at once, as after a change of filters.
 */
export function follow(signal, load, show) {
  const refresh = reporting(signal, refresher(signal, load, show));
  refresh().then(() => poll(signal, refresh, POLL_DUTY));
  return refresh;
}
