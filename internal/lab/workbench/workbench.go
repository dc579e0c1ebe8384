package workbench

import (
	"context"
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// HomeVariable names the environment variable that moves the installation.
const HomeVariable = "GIBBOUS_HOME"

// The tools' go.mod files have other names, because go:embed skips nested modules.
//
//go:embed assets/*.mod assets/*.sum assets/*.txt assets/*.py assets/*.yml assets/postBuild
var assets embed.FS

//go:embed shim/main.go
var shimSource []byte

func asset(name string) []byte {
	content, err := assets.ReadFile("assets/" + name)
	if err != nil {
		panic(err) // the names are constants
	}
	return content
}

// Bench is an installation that serves one copy of the library.
type Bench struct {
	Home    string // where everything is installed
	Library string // its source
	log     io.Writer

	goRoot, goVersion, goCache, goModCache string
}

// Open finds Go, the library and the home folder. It installs nothing.
func Open(ctx context.Context, log io.Writer) (*Bench, error) {
	b := &Bench{Home: os.Getenv(HomeVariable), log: log}
	if b.Home == "" {
		base, err := os.UserCacheDir()
		if err != nil {
			return nil, fmt.Errorf("%w; set %s to a folder to install into", err, HomeVariable)
		}
		b.Home = filepath.Join(base, "gibbous", "lab")
	}
	var err error
	if b.Home, err = filepath.Abs(b.Home); err != nil {
		return nil, err
	}
	if b.Library, err = findLibrary(ctx); err != nil {
		return nil, err
	}
	if strings.Contains(b.Library, ",") {
		return nil, fmt.Errorf("GoNB cannot use %s, because its path has a comma; move it", b.Library)
	}
	goEnv := exec.CommandContext(ctx, "go", "env", "GOROOT", "GOVERSION", "GOCACHE", "GOMODCACHE")
	goEnv.Dir = b.Library // its go.mod may select the toolchain
	output, err := goEnv.Output()
	values := strings.Split(strings.TrimSpace(string(output)), "\n")
	if err != nil || len(values) != 4 {
		return nil, errors.New("cannot run go; install Go 1.26 or later from https://go.dev/dl and put it on PATH")
	}
	b.goRoot, b.goVersion, b.goCache, b.goModCache = values[0], values[1], values[2], values[3]
	return b, nil
}

func (b *Bench) path(parts ...string) string {
	return filepath.Join(append([]string{b.Home}, parts...)...)
}

// Python returns the interpreter of the private environment.
func (b *Bench) Python() string { return b.path("venv", "bin", "python") }

// jupyterPath holds the kernel of this copy of the library; clones share the rest.
func (b *Bench) jupyterPath() string { return b.path("clones", digest([]byte(b.Library))) }

func digest(parts ...[]byte) string {
	hash := sha256.New()
	for _, part := range parts {
		hash.Write(part)
	}
	return hex.EncodeToString(hash.Sum(nil))[:16]
}
