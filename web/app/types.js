// The parts of the API's replies that the viewer reads. /docs describes them in full.

/**
 * @typedef {{name: string, symbol: string, factor: number, offset: number, system?: string}} UnitScale
 * @typedef {object} Variable
 * @property {string} name
 * @property {string} title
 * @property {string} over
 * @property {string} [of]
 * @property {boolean} daily
 * @property {string} unit
 * @property {UnitScale[]} unit_scales
 * @property {{low: number, threshold: number, below: boolean}} look
 * @property {number[]} [extent]
 * @property {string} [latest_run]
 * @property {number[]} lead_hours
 * @property {boolean} stale
 * @property {{run: string, reason: string}} [held]
 */

/**
 * @typedef {{name: string, variables: Variable[], layers: string[], attribution?: string, simulated: boolean, timezone?: string, blend_of?: string[]}} Model
 * @typedef {{models: Model[], stations: number}} ModelList
 * @typedef {{lead_hours: number, time: string, date?: string, derived?: boolean, state: string, method?: string, calibrated: boolean, revision?: number, error?: string}} Lead
 * @typedef {{run: string, state: string, latest: boolean, held?: string, leads: Lead[]}} Run
 * @typedef {{id: string, geometry: {coordinates: number[]}, properties: {name: string, elevation: number | null}}} StationFeature
 * @typedef {{features: StationFeature[], numberMatched: number, next?: string}} StationCollection
 * @typedef {{basemap_url: string, basemap_attribution: string}} Settings
 * @typedef {{kind: string, variable?: string, station?: string, model?: string, detail: string, remedy: string}} Finding
 * @typedef {{name: string, progress?: {done: number, total: number, bytes: number, expected_bytes?: number}}} Source
 * @typedef {{sources: Source[] | null}} Status
 * @typedef {{id: string, name?: string, lat: number, lon: number, observed: number, error?: number}} Report
 */

/**
 * @typedef {{tiles: string[], maxzoom: number, issued?: string, warnings: string[], value_encoding: {offset: number, step: number}}} TileSet
 * @typedef {{title: string, unit_symbol: string, min: number, max: number, ticks: number[], stops: {value: number, color: string}[]}} Legend
 */

/**
 * @typedef {{p: number, value: number}} Quantile
 * @typedef {object} Forecast
 * @property {string} time
 * @property {number} lead_hours
 * @property {number} [period_hours]
 * @property {string} [date]
 * @property {boolean} [interpolated]
 * @property {string} method
 * @property {boolean} calibrated
 * @property {number} mean
 * @property {number} sd
 * @property {number} kriging_sd
 * @property {number} [raw_mean]
 * @property {Quantile[]} quantiles
 * @property {{p: number}[]} probabilities
 * @property {{name: string, value: number}[]} [members]
 */

/**
 * @typedef {{lat: number, lon: number, elevation: number | null, elevation_source: string}} Location
 * @typedef {{id?: string, name?: string, location: Location, forecasts: Forecast[], warnings: string[]}} PlaceForecast
 * @typedef {{series: Record<string, {unit: string, forecasts: Forecast[]} | undefined>}} Weather
 * @typedef {{mean: number, quantiles: Quantile[], raw_mean: number}} PastForecast
 * @typedef {{time: string, observed?: number, flag?: {reason: string, detail: string}, forecasts: PastForecast[]}} HistoryTime
 * @typedef {{history: HistoryTime[], warnings: string[]}} History
 * @typedef {{min: Quantile[], max: Quantile[], mean: Quantile[], probabilities: {p: number}[]}} AreaStatistics
 * @typedef {AreaStatistics & {time: string, lead_hours: number}} AreaForecast
 * @typedef {{places: number, draws: number, forecasts: AreaForecast[], all_leads: AreaStatistics, warnings: string[]}} Area
 */

/**
 * @typedef {{cases: number, crps: number, raw_crps: number, skill?: number, mae: number, bias: number, width81: number, coverage81: number}} Scores
 * @typedef {Scores & {station: string, name?: string, lat: number, lon: number}} StationScores
 * @typedef {object} Verification
 * @property {string} from
 * @property {string} to
 * @property {Scores} [overall]
 * @property {Scores} [raw]
 * @property {{level: number, low: number, high: number}} [skill_interval]
 * @property {number[]} [pit_histogram]
 * @property {number[]} [rank_histogram]
 * @property {{method: string, cases: number}[]} methods
 * @property {(Scores & {lead_hours: number})[]} by_lead
 * @property {(Scores & {date: string})[]} by_day
 * @property {StationScores[]} by_station
 * @property {string[]} warnings
 */

export {};
