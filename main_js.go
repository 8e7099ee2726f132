package coppice

import (
	"github.com/coppice-project/coppice/core"
	"github.com/coppice-project/coppice/internal/wasm"
)

func run(kinds []core.Kind) { wasm.Main(kinds) }
