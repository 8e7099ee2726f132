// Package version says which build of the program this is.
package version

import "runtime/debug"

// Module is the path of Coppice's module.
const Module = "github.com/coppice-project/coppice"

// String is the module's version as the go command stamped it, or "devel".
func String() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return "devel"
	}
	for _, module := range append(info.Deps, &info.Main) {
		if module.Path == Module && module.Replace == nil && module.Version != "" && module.Version != "(devel)" {
			return module.Version
		}
	}
	return "devel"
}
