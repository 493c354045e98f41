-- +goose Up
CREATE TABLE grid_geometries (
    -- A digest of the geometry.
    key  text PRIMARY KEY,
    data bytea NOT NULL
);

-- A field never changes, and is deleted once nothing refers to it.
CREATE TABLE grid_fields (
    id       bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    geometry text NOT NULL REFERENCES grid_geometries,
    -- Equal fields share a row, unless two transactions store them at once.
    digest   bytea NOT NULL,
    data     bytea NOT NULL
);
CREATE INDEX ON grid_fields (digest);

CREATE TABLE ensemble_fields (
    ensemble_id bigint NOT NULL REFERENCES ensembles ON DELETE CASCADE,
    -- Empty for the mean of the members.
    member      text NOT NULL,
    field_id    bigint NOT NULL REFERENCES grid_fields,
    PRIMARY KEY (ensemble_id, member)
);
CREATE INDEX ON ensemble_fields (field_id);

-- Wind components and sums of precipitation, kept for some days so that a later import
-- can make members of them.
CREATE TABLE grid_parts (
    model          text NOT NULL REFERENCES models ON DELETE CASCADE,
    run            timestamptz NOT NULL,
    quantity       text NOT NULL,
    member         text NOT NULL,
    lead_minutes   integer NOT NULL,
    period_minutes integer NOT NULL,
    field_id       bigint NOT NULL REFERENCES grid_fields,
    imported_at    timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (model, run, quantity, member, lead_minutes, period_minutes)
);
CREATE INDEX ON grid_parts (field_id);

CREATE TABLE model_orographies (
    model    text PRIMARY KEY REFERENCES models ON DELETE CASCADE,
    field_id bigint NOT NULL REFERENCES grid_fields
);

-- The latitudes or longitudes of a mesh whose files hold none.
CREATE TABLE mesh_coordinates (
    mesh     text NOT NULL,
    quantity text NOT NULL,
    data     bytea NOT NULL,
    PRIMARY KEY (mesh, quantity)
);

CREATE TABLE forecast_fields (
    forecast_id bigint NOT NULL REFERENCES forecasts ON DELETE CASCADE,
    -- 'member' and 'window_mean' have a row for each member, and 'orography' has one.
    role        text NOT NULL,
    position    integer NOT NULL,
    -- Null for a member that has no grid.
    field_id    bigint REFERENCES grid_fields,
    PRIMARY KEY (forecast_id, role, position)
);
CREATE INDEX ON forecast_fields (field_id);

-- These are compressed already.
ALTER TABLE grid_geometries ALTER data SET STORAGE EXTERNAL;
ALTER TABLE grid_fields ALTER data SET STORAGE EXTERNAL;
ALTER TABLE mesh_coordinates ALTER data SET STORAGE EXTERNAL;
