//go:build !js

// Command coppice proves optimisation problems optimal, alone or with whoever joins.
package main

import (
	"github.com/coppice-project/coppice/internal/cli"
	"github.com/coppice-project/coppice/internal/formats"
	_ "github.com/coppice-project/coppice/internal/fullwidth"
)

func main() { cli.Main(cli.Program{Name: "coppice", Formats: formats.Formats}) }
