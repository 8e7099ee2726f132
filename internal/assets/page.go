package assets

import (
	"embed"
	"io/fs"
)

func pageFiles() fs.FS { return embed.FS{} }
