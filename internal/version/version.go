// Package version tells which build is running.
package version

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
)

// release is set by the linker in release archives and images.
var release string

// Number returns the release, or else the version that the Go command derived from the commit.
func Number() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "(devel)" {
		return cmp.Or(release, info.Main.Version, "devel")
	}
	return cmp.Or(release, "devel")
}

// String returns the version with its commit, compiler and platform.
func String() string {
	commit := ""
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				commit = fmt.Sprintf("commit %.12s, ", setting.Value)
			}
		}
	}
	return fmt.Sprintf("fieldcast %s (%s%s, %s/%s)", Number(), commit, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
