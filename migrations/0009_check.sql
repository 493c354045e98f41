-- +goose Up

-- Observations that are kept, but that nothing reads.
CREATE TABLE exclusions (
    station_key integer NOT NULL REFERENCES stations ON DELETE CASCADE,
    variable    text COLLATE "C" NOT NULL,
    times       tstzmultirange NOT NULL,
    PRIMARY KEY (station_key, variable)
);

-- What the last check of all the stored data found. It has one row at most.
CREATE TABLE last_check (
    only_row   boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    -- Digests the data that was checked.
    version    text NOT NULL,
    checked_at timestamptz NOT NULL,
    findings   jsonb NOT NULL
);
