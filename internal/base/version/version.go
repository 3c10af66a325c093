// Package version names the build, for ecc --version, bags and reports.
package version

import "runtime/debug"

// release is the version in package.xml.
const release = "0.2.0"

// commit is set at link time by builds in which Go does not record it.
var commit string

// String returns the version and, where the build knows it, the commit, as in "0.2.0 (1a2b3c4)".
func String() string {
	revision, modified := commit, ""
	if info, ok := debug.ReadBuildInfo(); ok && revision == "" {
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				revision = setting.Value[:min(7, len(setting.Value))]
			} else if setting.Key == "vcs.modified" && setting.Value == "true" {
				modified = ", modified"
			}
		}
	}
	if revision == "" {
		return release + " (commit unknown)"
	}
	return release + " (" + revision + modified + ")"
}
