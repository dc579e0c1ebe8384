package workbench

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/statfile"
)

// KernelName is how notebooks ask for the kernel.
const KernelName = "gibbous"

const downloadAdvice = "A Go module could not be fetched or built. Check the network and GOPROXY."

// cellEnv is how a cell is compiled: offline, or each would ask the proxy about a
// module that is not published; and without a debugger's tables, which the linker would load only to drop.
var cellEnv = []string{
	"GOPROXY=off", "GOTOOLCHAIN=local", "GOWORK=", "CGO_ENABLED=0",
	"GOFLAGS=-buildvcs=false -ldflags=-s -gcflags=all=-dwarf=false",
}

func (b *Bench) goCommand() string { return filepath.Join(b.goRoot, "bin", "go") }

func (b *Bench) kernelStep() step {
	return b.toolStep("Building GoNB and goimports", "kernel", "gonb", "goimports")
}

// toolStep builds the tools that an embedded go.mod pins.
func (b *Bench) toolStep(title, module string, tools ...string) step {
	files := map[string][]byte{"go.mod": asset(module + ".mod"), "go.sum": asset(module + ".sum")}
	s := step{title: title, stamp: b.path(module + ".stamp"), version: digest(files["go.mod"], []byte(b.goVersion))}
	for _, tool := range tools {
		s.products = append(s.products, b.path("bin", tool))
	}
	s.run = func(ctx context.Context) error {
		return scratch(files, func(dir string) error {
			env := []string{"GOBIN=" + b.path("bin"), "GOWORK=off", "CGO_ENABLED=0", "GOFLAGS=-buildvcs=false"}
			return command{dir, env, downloadAdvice}.run(ctx, b.goCommand(), "install", "tool")
		})
	}
	return s
}

// shims is first on the kernel's PATH. The program in it knows the folder by its name.
func (b *Bench) shims() string { return filepath.Join(b.jupyterPath(), "gibbous-shims") }

// shimStep builds the program that stands before go and goimports, under both names.
func (b *Bench) shimStep() step {
	files := map[string][]byte{"go.mod": []byte("module shim\n\ngo 1.26.0\n"), "main.go": shimSource}
	s := step{
		title: "Building the kernel's shims", stamp: filepath.Join(b.jupyterPath(), "shims.stamp"),
		version:  digest(shimSource),
		products: []string{filepath.Join(b.shims(), "go"), filepath.Join(b.shims(), "goimports")},
	}
	s.run = func(ctx context.Context) error {
		return scratch(files, func(dir string) error {
			build := command{dir, cellEnv, "Check the installation of Go."}
			for _, product := range s.products {
				if err := build.run(ctx, b.goCommand(), "build", "-o", product); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return s
}

// warmStep fetches the library's dependencies and compiles it as a cell would.
func (b *Bench) warmStep() step {
	sums, _ := os.ReadFile(filepath.Join(b.Library, "go.sum")) // if it is missing, go says so
	files := map[string][]byte{
		"go.mod":  []byte("module cell\n\ngo 1.26.0\n"),
		"go.work": fmt.Appendf(nil, "go 1.26.0\n\nuse .\nuse %q\n", b.Library),
		"main.go": fmt.Appendf(nil, "package main\n\nimport (\n_ \"%[1]s/kernelext\"\n_ \"%[1]s/plotting\"\n_ \"%[1]s/frame/datasets\"\n_ \"%[1]s/mixed/auxiliary\"\n)\n\nfunc main() {}\n", modulePath),
	}
	return step{
		title: "Compiling Gibbous for the kernel", stamp: filepath.Join(b.jupyterPath(), "warm.stamp"),
		version:  digest(sums, []byte(b.goVersion+b.goCache+b.goModCache+strings.Join(cellEnv, " "))),
		products: []string{filepath.Join(b.goModCache, "gonum.org")},
		run: func(ctx context.Context) error {
			if err := (command{b.Library, []string{"GOWORK=off"}, downloadAdvice}).run(ctx, b.goCommand(), "mod", "download"); err != nil {
				return err
			}
			return scratch(files, func(dir string) error {
				return command{dir, cellEnv, "Mend the library's source."}.run(ctx, b.goCommand(), "build", "-o", "cell")
			})
		},
	}
}

// writeKernel writes kernel.json itself, because GoNB's installer can set neither
// a name nor an environment. With -go_work a cell imports the library from its
// source, and without -raw_error compiler messages would appear only as HTML.
// The kernel's chatter goes to a file instead of the terminal. Cells read data files with the given Python, if any.
func (b *Bench) writeKernel(jupyterPath, python string) error {
	literal := strings.NewReplacer("$", "$$").Replace
	env := map[string]string{"PATH": literal(b.shims()+":"+b.path("bin")+":"+filepath.Dir(b.goCommand())) + ":${PATH}",
		"GOCACHE": literal(b.goCache), "GOMODCACHE": literal(b.goModCache)}
	if python != "" {
		env[statfile.PythonVariable] = literal(python)
	}
	for _, setting := range cellEnv {
		name, value, _ := strings.Cut(setting, "=")
		env[name] = value
	}
	spec, err := json.MarshalIndent(map[string]any{
		"argv": []string{"/bin/sh", "-c", `exec "$@" 2>"$0"`, filepath.Join(b.jupyterPath(), "kernel.log"),
			b.path("bin", "gonb"), "--kernel", "{connection_file}", "-go_work=" + b.Library, "-raw_error"},
		"display_name":   "Go (Gibbous)",
		"language":       "go",
		"interrupt_mode": "message",
		"env":            env,
	}, "", " ")
	if err != nil {
		return err
	}
	return WriteFiles(filepath.Join(jupyterPath, "kernels", KernelName), map[string][]byte{"kernel.json": spec})
}
