package workbench

import (
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
)

const modulePath = "github.com/gibbous-go/gibbous"

// findLibrary returns the library's source: a clone around the working folder, the folder
// that this program was built from, or else the module of the version that it was built at.
func findLibrary(ctx context.Context) (string, error) {
	here, _ := os.Getwd()
	_, source, _, _ := runtime.Caller(0)
	for _, dir := range []string{here, filepath.Dir(source)} {
		for ; filepath.IsAbs(dir) && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
			content, _ := os.ReadFile(filepath.Join(dir, "go.mod")) // most folders have none
			if words := strings.Fields(string(content)); len(words) > 1 && words[1] == modulePath {
				return dir, nil
			}
		}
	}
	var module struct{ Dir, Error string }
	if build, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(build.Main.Version, "v") {
		download := exec.CommandContext(ctx, "go", "mod", "download", "-json", modulePath+"@"+build.Main.Version)
		download.Dir = os.TempDir()
		output, _ := download.Output() // the output has the error
		if json.Unmarshal(output, &module) == nil && module.Dir != "" {
			return module.Dir, nil
		}
	}
	return "", fmt.Errorf("cannot find the Gibbous source that this command was built from; run it inside a clone, or install it again. %s", module.Error)
}

// InClone reports whether the working folder is within the library's own source.
func (b *Bench) InClone() bool {
	here, _ := os.Getwd()
	return within(here, b.Library) && !within(b.Library, b.goModCache)
}

func within(path, dir string) bool {
	rest, err := filepath.Rel(dir, path)
	return err == nil && filepath.IsLocal(rest)
}

// Published returns the library's version if anyone can fetch it, and otherwise "". The public
// checksum database knows only such versions, and Go keeps the answers that it has had from it.
func (b *Bench) Published() string {
	version, cached := strings.CutPrefix(b.Library, filepath.Join(b.goModCache, modulePath)+"@")
	if _, err := os.Stat(filepath.Join(b.goModCache, "cache", "download", "sumdb", "sum.golang.org", "lookup", modulePath+"@"+version)); !cached || err != nil {
		return ""
	}
	return version
}

// Source returns the files that build the library and its command, by slash-separated path.
func (b *Bench) Source() (map[string][]byte, error) {
	kept := strings.Fields("LICENSE go.mod go.sum cmd frame internal kernelext mixed plotting")
	dropped := strings.Fields("testdata testkit studies tables bench generate export .ipynb_checkpoints __pycache__")
	files, root := map[string][]byte{}, os.DirFS(b.Library)
	err := fs.WalkDir(root, ".", func(path string, entry fs.DirEntry, err error) error {
		top, _, _ := strings.Cut(path, "/")
		wanted := slices.Contains(kept, top) && !slices.Contains(dropped, entry.Name()) && !strings.HasSuffix(path, "_test.go")
		switch {
		case err != nil || path == ".":
		case entry.IsDir() && !wanted:
			return fs.SkipDir
		case wanted && !entry.IsDir():
			files[path], err = fs.ReadFile(root, path)
		}
		return err
	})
	return files, err
}
