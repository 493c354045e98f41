// The little that the page knows of particular variables. All else comes from /v1/models.

/** @import { Variable } from './types.js' */

/**
 * @typedef {object} DayColumn A daily variable's column in a place's days.
 * @property {string} heading
 * @property {string} [note] stands before the unit
 * @property {boolean} [chance] whether it leads with the chance of passing the variable's threshold
 */

/** @type {Map<string, DayColumn>} In their order. Any other daily variable follows under its title. */
export const DAY_COLUMNS = new Map([
  ['temperature_min', { heading: 'Low' }],
  ['temperature_max', { heading: 'High' }],
  ['temperature_night_min', { heading: 'Frost', chance: true, note: 'night' }],
  ['precipitation_sum', { heading: 'Rain', chance: true }],
  ['wind_speed_max', { heading: 'Wind' }],
]);

/**
 * Tells whether a value at or below zero, in the variable's own unit, is called frost.
 * @param {Variable} variable
 */
export const freezes = (variable) => (variable.of ?? variable.name) === 'temperature';
