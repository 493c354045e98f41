-- +goose Up
ALTER TABLE forecasts
    -- True for an hour between the model's leads, and for a day or night made from them.
    ADD derived      boolean NOT NULL DEFAULT false,
    -- The local date on which a day or a night starts; empty for other variables.
    ADD local_date   text NOT NULL DEFAULT '',
    -- For each gridded member, the weights of the forecast_fields of the role 'term' that it is
    -- made from.
    ADD term_weights jsonb,
    -- An update from the newest observations has a time of issue, and its state holds only what
    -- it adds to the revision that it is based on. Any other is issued at its run's start.
    ADD issued       timestamptz,
    ADD base_id      bigint REFERENCES forecasts ON DELETE CASCADE;
CREATE INDEX ON forecasts (base_id) WHERE base_id IS NOT NULL;

-- What the gate made of each run's values.
CREATE TABLE run_verdicts (
    model    text NOT NULL REFERENCES models ON DELETE CASCADE,
    variable text NOT NULL,
    run      timestamptz NOT NULL,
    -- Digests of the run's own ensembles, and of what they were compared with.
    own      text NOT NULL,
    compared text NOT NULL,
    -- Why the run is held; empty when it passed or was released.
    held     text NOT NULL,
    -- The operator vouches for the values that own digests.
    released boolean NOT NULL,
    PRIMARY KEY (model, variable, run)
);

CREATE TRIGGER announce AFTER INSERT OR UPDATE OR DELETE ON run_verdicts EXECUTE FUNCTION announce_change();

CREATE INDEX ON ensembles (model, variable, run);

-- How each update from the newest observations scored, beside the forecast that it revised.
CREATE TABLE update_scores (
    -- No foreign key: retention deletes forecasts.
    forecast_id  bigint PRIMARY KEY,
    model        text NOT NULL REFERENCES models ON DELETE CASCADE,
    variable     text NOT NULL,
    run          timestamptz NOT NULL,
    lead_minutes integer NOT NULL,
    valid        timestamptz NOT NULL,
    issued       timestamptz NOT NULL,
    -- Digests the changes to observations around the valid time that were seen.
    observations text NOT NULL,
    cases        integer NOT NULL,
    -- Sums over the cases.
    crps         double precision NOT NULL,
    base_crps    double precision NOT NULL,
    covered81    double precision NOT NULL
);
CREATE INDEX ON update_scores (model, variable, valid);
