// Package migrations holds the database schema as goose SQL migrations.
// A released migration is never edited: a change is a new file.
package migrations

import "embed"

// Files holds every migration.
//
//go:embed *.sql
var Files embed.FS
