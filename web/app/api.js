/** @typedef {Record<string, string | number | boolean | undefined>} Query */

/** The server's root, which may lie under a path. It leaves out credentials, which fetch refuses in a URL. */
export const root = new URL('.', location.origin + location.pathname);

/** The read token from the page's own address. One that the browser asked for, it sends by itself. */
export const token = new URLSearchParams(location.search).get('access_token');

/** @type {Record<string, string>} */
export const authorization = token ? { Authorization: `Bearer ${token}` } : {};

/**
 * Returns the address of a route, leaving out empty parameters.
 * @param {string} path relative to the server's root
 * @param {Query} query
 */
export function address(path, query = {}) {
  const url = new URL(path, root);
  for (const [name, value] of Object.entries(query)) {
    if (value !== undefined && value !== '') url.searchParams.set(name, String(value));
  }
  return url.href.replaceAll('%2C', ',');
}

/**
 * Fetches, trying again while the server is too busy. A failure throws the server's explanation.
 * @param {string} url
 * @param {RequestInit} options
 * @returns {Promise<Response>}
 */
export async function request(url, options = {}) {
  for (let attempt = 1; ; attempt++) {
    const response = await fetch(url, { ...options, headers: { ...authorization, ...options.headers } }).catch((error) => {
      throw options.signal?.aborted ? error : new Error('the server cannot be reached');
    });
    if (response.ok) return response;
    if (response.status !== 429 || attempt === 3) {
      const problem = await response.json().catch(() => ({}));
      throw new Error(problem.detail ?? `the server answered ${response.status}`);
    }
    await new Promise((resolve) => setTimeout(resolve, 1000 * attempt));
  }
}

/**
 * Fetches JSON, checking any cached copy with the server.
 * @param {string} path
 * @param {Query} [query]
 * @param {AbortSignal} [signal]
 * @returns {Promise<any>}
 */
export async function getJSON(path, query, signal) {
  return (await request(address(path, query), { signal, cache: 'no-cache' })).json();
}

/**
 * @param {string} path
 * @param {object} body
 * @param {AbortSignal} signal
 * @returns {Promise<any>}
 */
export async function postJSON(path, body, signal) {
  const headers = { 'Content-Type': 'application/json' };
  return (await request(address(path), { method: 'POST', headers, body: JSON.stringify(body), signal })).json();
}

/**
 * Returns the shell command for a request. It never shows the token itself.
 * @param {string} url
 * @param {object} [body]
 */
export function curlLine(url, body) {
  const quoted = (/** @type {string} */ text) => `'${text.replaceAll("'", "'\\''")}'`;
  const header = token ? ' -H "Authorization: Bearer $TOKEN"' : '';
  return `curl${header} ${quoted(url)}${body ? ` -d ${quoted(JSON.stringify(body))}` : ''}`;
}

/** Hands out signals, each of which cancels the one before, so that only the newest request counts. */
export class Newest {
  #controller = new AbortController();

  next() {
    this.#controller.abort();
    this.#controller = new AbortController();
    return this.#controller.signal;
  }
}
