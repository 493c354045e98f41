-- +goose Up
ALTER TABLE sources
    -- How far a poll has come. It stays set when the poll is interrupted.
    ADD COLUMN progress   jsonb,
    -- What the provider does not have, or has damaged.
    ADD COLUMN missing    text[],
    -- The start of the earliest gap that is still asked for.
    ADD COLUMN owed_since timestamptz;
