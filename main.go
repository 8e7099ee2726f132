package coppice

import "github.com/coppice-project/coppice/core"

// Main runs the commands of coppice for the given problems, in place of the built-in ones, and
// never returns. Call it from main. A Kind's Load is given the bytes of the instance file, after
// any decompression.
//
// On the first `solve --share` the program compiles its own main package for js/wasm, which needs
// the go command and the source. In a browser, Main is the peer behind the page, so whatever main
// does before the call must work there too.
func Main(kinds ...core.Kind) {
	named := map[string]bool{}
	for _, kind := range kinds {
		if kind.Name == "" || kind.Load == nil || kind.Version < 0 || named[kind.Name] {
			panic("coppice.Main: each Kind needs a Name of its own, a Load function and a Version that is not negative")
		}
		named[kind.Name] = true
	}
	if len(kinds) == 0 {
		panic("coppice.Main: no Kind was given")
	}
	run(kinds)
}
