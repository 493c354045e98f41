// Package systemtest tests the built program as real processes on a real PostgreSQL: running
// unattended, faults, limits, backups and installation.
package systemtest
