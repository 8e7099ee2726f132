//go:build embedwasm

package assets

import (
	"embed"
	"io/fs"
)

// built is written by ./pack, which `make build` runs.
//
//go:embed built/coppice.wasm.gz built/coppice.wasm.br built/wasm_exec.js
var built embed.FS

var embedded, _ = fs.Sub(built, "built") // Sub fails only on a malformed name.
