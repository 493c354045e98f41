-- +goose Up

-- Terrain and covariates. An import adds rows under a new version and changes none, so a
-- published forecast keeps the terrain that it was made with.
CREATE TABLE rasters (
    name    text NOT NULL,
    version bigint NOT NULL,
    class   boolean NOT NULL,
    -- The lattices, top first. There are none once the raster is removed.
    sheets  jsonb NOT NULL,
    PRIMARY KEY (name, version)
);

-- Squares of 256 × 256 cells. Level 0 is full detail, and each level above halves it.
CREATE TABLE raster_pieces (
    sheet   bigint NOT NULL,
    level   integer NOT NULL,
    x       integer NOT NULL,
    y       integer NOT NULL,
    version bigint NOT NULL,
    data    bytea NOT NULL,
    PRIMARY KEY (sheet, level, x, y, version)
);
-- The data is compressed already.
ALTER TABLE raster_pieces ALTER COLUMN data SET STORAGE EXTERNAL;
