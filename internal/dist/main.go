// Command dist writes the release archives and their checksums into dist/. Run it through
// `make dist`, which packs the wasm first. Its arguments are platforms such as linux/amd64.
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"debug/buildinfo"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

var platforms = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"}

func main() {
	log.SetFlags(0)
	out := flag.String("out", "dist", "the folder to write into")
	if flag.Parse(); flag.NArg() > 0 {
		platforms = flag.Args()
	}
	if err := release(*out); err != nil {
		log.Fatal("dist: ", err)
	}
}

func release(out string) error {
	if err := os.MkdirAll(out, 0o755); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, platform := range platforms {
		name, archive, err := pack(platform)
		if err != nil {
			return fmt.Errorf("%s: %w", platform, err)
		}
		if err := os.WriteFile(filepath.Join(out, name), archive, 0o644); err != nil {
			return err
		}
		fmt.Fprintf(io.MultiWriter(&sums, os.Stdout), "%x  %s\n", sha256.Sum256(archive), name)
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums.Bytes(), 0o644)
}

// pack builds one platform's archive, which unpacks into a single folder of the same name.
func pack(platform string) (name string, archive []byte, err error) {
	system, arch, ok := strings.Cut(platform, "/")
	if !ok {
		return "", nil, errors.New("expected a platform such as linux/amd64")
	}
	scratch, err := os.MkdirTemp("", "coppice-dist-")
	if err != nil {
		return "", nil, err
	}
	defer os.RemoveAll(scratch)
	stage := filepath.Join(scratch, "stage")
	build := exec.Command("go", "build", "-trimpath", "-tags=embedwasm", "-ldflags=-s -w", "-o", stage+"/", "./cmd/coppice", "./cmd/signald")
	build.Env = append(os.Environ(), "GOOS="+system, "GOARCH="+arch, "CGO_ENABLED=0")
	build.Stderr = os.Stderr
	if err := build.Run(); err != nil {
		return "", nil, err
	}
	binaries, _ := filepath.Glob(filepath.Join(stage, "*")) // The build has just written two.
	info, err := buildinfo.ReadFile(binaries[0])
	if err != nil {
		return "", nil, err
	}
	if err := errors.Join(addDocuments(stage), addNotices(stage, binaries)); err != nil {
		return "", nil, err
	}
	name = fmt.Sprintf("coppice_%s_%s_%s", strings.Trim(info.Main.Version, "()"), system, arch)
	if err := os.Rename(stage, filepath.Join(scratch, name)); err != nil {
		return "", nil, err
	}
	var out bytes.Buffer
	if system == "windows" {
		writer := zip.NewWriter(&out)
		err = errors.Join(writer.AddFS(os.DirFS(scratch)), writer.Close())
		return name + ".zip", out.Bytes(), err
	}
	compressor := gzip.NewWriter(&out)
	writer := tar.NewWriter(compressor)
	err = errors.Join(writer.AddFS(os.DirFS(scratch)), writer.Close(), compressor.Close())
	return name + ".tar.gz", out.Bytes(), err
}

func addDocuments(stage string) error {
	for _, name := range []string{"README.md", "LICENSE"} {
		data, err := os.ReadFile(name)
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(stage, name), data, 0o644); err != nil {
			return err
		}
	}
	return errors.Join(os.CopyFS(filepath.Join(stage, "docs"), os.DirFS("docs")), os.CopyFS(filepath.Join(stage, "deploy"), os.DirFS("deploy")))
}

// addNotices gathers the licences of Go and of each linked module, which ask to travel with binaries.
func addNotices(stage string, binaries []string) error {
	root, err := exec.Command("go", "env", "GOROOT").Output()
	if err != nil {
		return err
	}
	args, seen := []string{"list", "-m", "-f={{.Path}} {{.Dir}}"}, map[string]bool{}
	for _, binary := range binaries {
		info, err := buildinfo.ReadFile(binary)
		if err != nil {
			return err
		}
		for _, module := range info.Deps {
			if !seen[module.Path] {
				args, seen[module.Path] = append(args, module.Path), true
			}
		}
	}
	modules, err := exec.Command("go", args...).Output()
	if err != nil {
		return err
	}
	var notices bytes.Buffer
	for line := range strings.Lines("Go " + string(root) + string(modules)) {
		name, dir, _ := strings.Cut(strings.TrimSpace(line), " ")
		for _, pattern := range []string{"LICEN[CS]E*", "COPYING*", "NOTICE*"} {
			files, _ := fs.Glob(os.DirFS(dir), pattern) // The patterns are valid.
			for _, file := range files {
				// A folder of licences repeats the file beside it.
				if text, err := os.ReadFile(filepath.Join(dir, file)); err == nil {
					fmt.Fprintf(&notices, "==== %s: %s\n\n%s\n", name, file, text)
				}
			}
		}
	}
	return os.WriteFile(filepath.Join(stage, "NOTICES.txt"), notices.Bytes(), 0o644)
}
