-- +goose Up

-- A row of changes can stand for others that were merged into it: their number, and the sum of
-- their ids.
ALTER TABLE changes
    ADD absorbed     bigint NOT NULL DEFAULT 0,
    ADD absorbed_ids bigint NOT NULL DEFAULT 0;

-- The runs that each recent transaction wrote to, so that a catalog reads only those again.
-- Writers never share a row, and so never wait for each other here. Transaction ids mean nothing
-- to another server, so the table is unlogged, which keeps it out of backups too.
CREATE UNLOGGED TABLE touched_runs (
    xid        xid8 NOT NULL DEFAULT pg_current_xact_id(),
    -- An empty model stands for any run, in this transaction or an earlier one.
    model      text NOT NULL DEFAULT '',
    variable   text NOT NULL DEFAULT '',
    run        timestamptz NOT NULL DEFAULT 'epoch',
    touched_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (xid, model, variable, run)
);
INSERT INTO touched_runs DEFAULT VALUES;

-- +goose StatementBegin
CREATE FUNCTION touch_run() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP <> 'INSERT' THEN
        INSERT INTO touched_runs (model, variable, run) VALUES (OLD.model, OLD.variable, OLD.run) ON CONFLICT DO NOTHING;
    END IF;
    IF TG_OP <> 'DELETE' THEN
        INSERT INTO touched_runs (model, variable, run) VALUES (NEW.model, NEW.variable, NEW.run) ON CONFLICT DO NOTHING;
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd

CREATE TRIGGER touch AFTER INSERT OR DELETE OR UPDATE OF model, variable, run, lead_minutes, period_minutes ON ensembles
    FOR EACH ROW EXECUTE FUNCTION touch_run();
CREATE TRIGGER touch AFTER INSERT OR UPDATE OR DELETE ON forecasts FOR EACH ROW EXECUTE FUNCTION touch_run();
CREATE TRIGGER touch AFTER INSERT OR UPDATE OR DELETE ON calibration_failures FOR EACH ROW EXECUTE FUNCTION touch_run();
CREATE TRIGGER touch AFTER INSERT OR UPDATE OR DELETE ON complete_runs FOR EACH ROW EXECUTE FUNCTION touch_run();
CREATE TRIGGER touch AFTER INSERT OR UPDATE OR DELETE ON run_verdicts FOR EACH ROW EXECUTE FUNCTION touch_run();

CREATE INDEX ensembles_by_run ON ensembles (model, variable, run);
