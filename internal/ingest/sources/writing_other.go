//go:build !linux

package sources

// isBeingWritten cannot tell on this system.
func isBeingWritten(string) bool { return false }
