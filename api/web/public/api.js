// Calls to the daemon's public API.

const TOKEN_KEY = 'meshwatch.token';
const POLL_MS = 2000;
const REPLY_DEADLINE_MS = 10000;

/** The longest that the daemon holds a reply, in seconds. */
export const LONGEST_WAIT = 300;

/** Fires `reached` for every reply, and `lost` when there is none. */
export const connection = new EventTarget();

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
  const response = await fetch(url, {method, headers, body, signal}).catch((error) => {
    if (signal?.aborted) {
      throw error;
    }
    connection.dispatchEvent(new Event('lost'));
    throw new ApiError(0, 'The meshwatch daemon does not answer.');
  });
  // A proxy in front of the daemon answers for it with these when it is gone.
  connection.dispatchEvent(new Event([502, 504].includes(response.status) ? 'lost' : 'reached'));
  if (!response.ok) {
    const problem = await response.json().catch(() => ({}));
    throw new ApiError(response.status, problem.detail ?? `The reply was ${response.status}.`);
  }
  return response;
}

/**
 * @param {string} path
 * @param {Call} [call]
 * @returns {Promise<any>}
 */
export async function request(path, call = {}) {
  return (await send(path, call)).json();
}

/**
 * @param {string} path
 * @param {AbortSignal} signal
 * @param {Call['query']} [query]
 */
export async function requestBytes(path, signal, query) {
  return (await send(path, {signal, query})).arrayBuffer();
}

/**
 * Saves a reply as a file. A plain link could not carry the token.
 * @param {string} path
 * @param {string} name
 * @param {Call['query']} [query]
 */
export async function download(path, name, query) {
  const link = document.createElement('a');
  link.href = URL.createObjectURL(await (await send(path, {query})).blob());
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), REPLY_DEADLINE_MS);
}

/**
 * Who the daemon takes us for. A cut cable gives no error, only silence: hence the deadline.
 * @returns {Promise<import('./types.js').Caller>}
 */
export async function whoAmI() {
  const patience = new AbortController();
  const timer = setTimeout(() => {
    patience.abort();
    connection.dispatchEvent(new Event('lost'));
  }, REPLY_DEADLINE_MS);
  return request('whoami', {signal: patience.signal}).finally(() => clearTimeout(timer));
}

/** Waits for one polling interval. */
export function pause() {
  return new Promise((resolve) => setTimeout(resolve, POLL_MS));
}

/**
 * Shows what `load` gives, and again whenever that changes. Only the first failure is the
 * caller's: after that the last good view stays, and the page's banner tells of an outage.
 * @template T
 * @param {AbortSignal} signal
 * @param {() => Promise<T>} load
 * @param {(value: T) => void} show
 */
export async function watch(signal, load, show) {
  let shown = '';
  const refresh = async () => {
    const value = await load();
    const text = JSON.stringify(value);
    if (text !== shown && !signal.aborted) {
      shown = text;
      show(value);
    }
  };
  const repeat = async () => {
    for (await pause(); !signal.aborted; await pause()) {
      await refresh().catch(() => {});
    }
  };
  await refresh();
  repeat();
}
