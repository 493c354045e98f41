-- Values are in their variable's own unit: degC, m/s or mm.

-- +goose Up
CREATE TABLE stations (
    key             integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    id              text NOT NULL UNIQUE,
    name            text NOT NULL DEFAULT '',
    lat             double precision NOT NULL CHECK (lat BETWEEN -90 AND 90),
    lon             double precision NOT NULL CHECK (lon BETWEEN -180 AND 180),
    elevation       double precision,
    -- The height of the forecast model's ground, for models that come without a grid.
    model_elevation double precision,
    -- Set when the station has moved: what is older belongs to another place.
    located_since   timestamptz
);

-- Neither this table nor station_ensembles has a foreign key to stations: checking one
-- for each row would triple the time of a bulk import, and stations are never deleted.
CREATE TABLE observations (
    time           timestamptz NOT NULL,
    station_key    integer NOT NULL,
    -- The accumulation period that ends at time; 0 for an instant or when not stated.
    period_minutes integer NOT NULL DEFAULT 0,
    value          real NOT NULL,
    variable       text COLLATE "C" NOT NULL,
    PRIMARY KEY (variable, time, station_key, period_minutes)
);

CREATE TABLE models (
    name       text PRIMARY KEY,
    -- Holds only what was set: an absent key means the default.
    settings   jsonb NOT NULL DEFAULT '{}',
    created_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE ensembles (
    id             bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    model          text NOT NULL REFERENCES models ON DELETE CASCADE,
    variable       text NOT NULL,
    run            timestamptz NOT NULL,
    lead_minutes   integer NOT NULL CHECK (lead_minutes >= 0),
    -- The accumulation period that ends at the valid time; 0 for an instant or when not stated.
    period_minutes integer NOT NULL DEFAULT 0,
    -- Member names. New ones are only ever appended.
    members        text[] NOT NULL,
    -- Rises whenever any value of the ensemble changes.
    version        integer NOT NULL DEFAULT 1,
    created_at     timestamptz NOT NULL DEFAULT now(),
    updated_at     timestamptz NOT NULL DEFAULT now(),
    UNIQUE (model, variable, lead_minutes, run)
);

CREATE TABLE station_ensembles (
    ensemble_id bigint NOT NULL REFERENCES ensembles ON DELETE CASCADE,
    station_key integer NOT NULL,
    -- In the order of ensembles.members. NaN, or the end of the array, marks a missing member.
    members     real[] NOT NULL,
    PRIMARY KEY (ensemble_id, station_key)
);

-- One row for each import that changed stations, observations or rasters. With the
-- ensembles' versions it tells whether a forecast's inputs are still what they were.
CREATE TABLE changes (
    id          bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    kind        text NOT NULL,
    variable    text,
    first_time  timestamptz,
    last_time   timestamptz,
    recorded_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON changes (kind, variable, last_time);

CREATE TABLE forecasts (
    id               bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    model            text NOT NULL REFERENCES models ON DELETE CASCADE,
    variable         text NOT NULL,
    run              timestamptz NOT NULL,
    lead_minutes     integer NOT NULL,
    revision         integer NOT NULL,
    period_minutes   integer NOT NULL,
    -- Empty when the model's own method was wanted.
    requested_method text NOT NULL,
    -- The method that was fitted, which is a fallback when history was short.
    method           text NOT NULL,
    calibrated       boolean NOT NULL,
    extent           jsonb NOT NULL,
    -- The terrain and covariates that it was made with, and how the terrain was read.
    raster_version   bigint NOT NULL,
    below_sea_level  boolean NOT NULL,
    -- Warnings about the inputs; the fit's own are in state.
    warnings         text[] NOT NULL,
    -- The low and high value of each map layer, from which a run's colour scales are made.
    ranges           jsonb NOT NULL,
    -- The fitted parameters, for people and SQL to read.
    fit              jsonb NOT NULL,
    -- All that is needed to answer for any place, in calib's versioned encoding.
    state            bytea NOT NULL,
    -- The fingerprint of the inputs that last gave this forecast.
    inputs           text NOT NULL,
    published_at     timestamptz NOT NULL DEFAULT now(),
    superseded_at    timestamptz,
    UNIQUE (model, variable, run, lead_minutes, revision)
);
CREATE UNIQUE INDEX current_forecasts ON forecasts (model, variable, run, lead_minutes)
    WHERE superseded_at IS NULL;

-- Why the last attempt to publish a forecast failed. Success deletes the row.
CREATE TABLE calibration_failures (
    model        text NOT NULL REFERENCES models ON DELETE CASCADE,
    variable     text NOT NULL,
    run          timestamptz NOT NULL,
    lead_minutes integer NOT NULL,
    reason       text NOT NULL,
    failed_at    timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (model, variable, run, lead_minutes)
);

-- Runs whose every lead has been published or has failed. The newest is "latest".
CREATE TABLE complete_runs (
    model        text NOT NULL REFERENCES models ON DELETE CASCADE,
    variable     text NOT NULL,
    run          timestamptz NOT NULL,
    completed_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (model, variable, run)
);

-- API processes listen on this channel to keep their catalogs current.
-- +goose StatementBegin
CREATE FUNCTION announce_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NOTIFY fieldcast_catalog;
    RETURN NULL;
END $$;
-- +goose StatementEnd

CREATE TRIGGER announce AFTER INSERT OR UPDATE OR DELETE ON models EXECUTE FUNCTION announce_change();
CREATE TRIGGER announce AFTER INSERT OR UPDATE OR DELETE ON ensembles EXECUTE FUNCTION announce_change();
CREATE TRIGGER announce AFTER INSERT OR UPDATE OR DELETE ON changes EXECUTE FUNCTION announce_change();
CREATE TRIGGER announce AFTER INSERT OR UPDATE OR DELETE ON forecasts EXECUTE FUNCTION announce_change();
CREATE TRIGGER announce AFTER INSERT OR UPDATE OR DELETE ON calibration_failures EXECUTE FUNCTION announce_change();
CREATE TRIGGER announce AFTER INSERT OR UPDATE OR DELETE ON complete_runs EXECUTE FUNCTION announce_change();
