import { address, request } from './api.js';

/** @typedef {{name: string, lat: number, lng: number, region: string, otherName?: string}} Town */

/** @type {Promise<Town[]> | undefined} */
let loaded;

/**
 * Returns the built-in towns, the largest first.
 * @returns {Promise<Town[]>}
 */
export function towns() {
  loaded ??= request(address('assets/third_party/geonames/cities.json'))
    .then((response) => response.json())
    .then((/** @type {[string, number, number, string, string?][]} */ rows) => (
      rows.map(([name, lat, lng, region, otherName]) => ({ name, lat, lng, region, otherName }))))
    .catch((error) => {
      loaded = undefined;
      throw error;
    });
  return loaded;
}

/** @type {Record<string, string>} Letters that have no accent to take off. */
const PLAIN_LETTERS = { ß: 'ss', ø: 'o', æ: 'ae', œ: 'oe', ł: 'l', đ: 'd', ð: 'd', þ: 'th', ı: 'i' };

/**
 * Drops case, accents and punctuation, and the e that stands for an umlaut: Zürich, Zurich and Zuerich are one.
 * @param {string} text
 */
export function folded(text) {
  return text.normalize('NFD').toLowerCase()
    .replace(/[\p{M}'’‘ʻ.]/gu, '')
    .replace(/[^a-z]/g, (letter) => PLAIN_LETTERS[letter] ?? letter)
    .replace(/([aou])e/g, '$1')
    .replace(/[^\p{L}\p{N}]+/gu, ' ')
    .replace(/\b(saint|sankt)\b/g, 'st')
    .trim();
}

/** @type {string[] | undefined} The words by which each town is found. */
let keys;

/**
 * Finds the towns with a word that starts with a text, the largest first. "Paris, FR" names a country too.
 * @param {string} text
 */
export async function townsNamed(text) {
  const all = await towns();
  keys ??= all.map(({ name, region, otherName = '' }) => ` ${folded(name)} ${folded(region)}| ${folded(otherName)}`);
  const wanted = folded(text);
  return wanted ? all.filter((_, i) => keys?.[i].includes(` ${wanted}`)) : [];
}
