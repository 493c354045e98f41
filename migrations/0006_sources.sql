-- +goose Up

-- Stations that a provider's file has named without giving a position. Their observations
-- wait under the negative of the key, until a list of stations places them.
CREATE TABLE awaited_stations (
    key integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    id  text NOT NULL UNIQUE
);

-- How each configured source last fared.
CREATE TABLE sources (
    name         text PRIMARY KEY,
    kind         text NOT NULL,
    polled_at    timestamptz NOT NULL,
    succeeded_at timestamptz,
    -- When data last arrived.
    fetched_at   timestamptz,
    -- What the source is waiting for, such as a run that is late.
    waiting      text NOT NULL DEFAULT '',
    -- Why the last poll failed, and how many have in a row. Success clears both.
    error        text NOT NULL DEFAULT '',
    failures     integer NOT NULL DEFAULT 0
);

-- What a source has stored, so that it resumes where it stopped.
CREATE TABLE source_items (
    source text NOT NULL,
    item   text NOT NULL,
    -- The run or the day that the item belongs to.
    time   timestamptz NOT NULL,
    model  text REFERENCES models ON DELETE CASCADE,
    PRIMARY KEY (source, item)
);
