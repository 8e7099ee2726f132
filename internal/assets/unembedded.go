//go:build !embedwasm

package assets

import "io/fs"

// embedded is nil in a build that did not come from the Makefile.
var embedded fs.FS
