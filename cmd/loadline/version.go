package main

import "runtime/debug"

// version is set by scripts/release.sh.
var version string

// buildVersion falls back on what go install records of the module and its commit.
func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
