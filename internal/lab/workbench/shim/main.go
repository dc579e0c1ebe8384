// Shim stands before go and goimports on the kernel's PATH, under both names. It spares
// each some work that every cell would repeat, and then becomes the real tool.
//
// Set-up builds it from this one file, so it can import only the standard library.
package main

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

const library = "github.com/gibbous-go/gibbous/"

// known are the library's packages, and those that its users most often need beside it.
var known = []string{
	library + "frame", library + "frame/datasets", library + "kernelext", library + "plotting", library + "mixed",
	library + "mixed/auxiliary", library + "mixed/family", library + "mixed/prior", library + "mixed/sampler",
	"github.com/go-gota/gota/dataframe", "github.com/go-gota/gota/series",
	"gonum.org/v1/gonum/floats", "gonum.org/v1/gonum/mat", "gonum.org/v1/gonum/stat", "gonum.org/v1/gonum/stat/distuv",
	"gonum.org/v1/plot", "gonum.org/v1/plot/plotter", "gonum.org/v1/plot/vg",
}

func main() {
	tool := filepath.Base(os.Args[0])
	args := os.Args[1:]
	env := os.Environ()
	switch {
	case tool == "go":
		env = withoutCollections(env, args)
	case len(args) == 2 && args[0] == "-w": // as GoNB calls goimports
		addKnownImports(args[1])
	}
	next, err := nextOnPath(tool)
	if err == nil {
		err = syscall.Exec(next, append([]string{next}, args...), env)
	}
	fmt.Fprintf(os.Stderr, "cannot run %s: %v\n", tool, err)
	os.Exit(1)
}

// nextOnPath finds the tool that this program hides. It passes over any other kernel's shim too.
func nextOnPath(tool string) (string, error) {
	for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
		if !filepath.IsAbs(dir) || filepath.Base(dir) == "gibbous-shims" {
			continue
		}
		if found, err := exec.LookPath(filepath.Join(dir, tool)); err == nil {
			return found, nil
		}
	}
	return "", exec.ErrNotFound
}

// withoutCollections puts off garbage collection in the commands that build a cell, whose
// heaps stay below the limit. Set for the whole kernel, it would reach the cell's own program.
func withoutCollections(env, args []string) []string {
	buildsCell := len(args) > 0 && (args[0] == "build" || args[0] == "get")
	isSet := func(setting string) bool {
		return strings.HasPrefix(setting, "GOGC=") || strings.HasPrefix(setting, "GOMEMLIMIT=")
	}
	if !buildsCell || slices.ContainsFunc(env, isSet) {
		return env
	}
	return append(env, "GOGC=off", "GOMEMLIMIT=256MiB")
}

// addKnownImports leaves any failure for goimports, which meets the same file, to report.
func addKnownImports(file string) {
	if source, err := os.ReadFile(file); err == nil {
		_ = os.WriteFile(file, withKnownImports(source), 0o600)
	}
}

// withKnownImports imports each known package that the source may use. GoNB forgets the imports
// that goimports adds, which would search the whole module cache for them again in every cell.
// goimports drops those that prove unused. They go on the package clause's line, so no line moves.
func withKnownImports(source []byte) []byte {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "", source, parser.ImportsOnly)
	if err != nil {
		return source
	}
	var added []byte
	for _, candidate := range known {
		name := path.Base(candidate)
		isTaken := slices.ContainsFunc(file.Imports, func(spec *ast.ImportSpec) bool { return mayDeclare(spec, name) })
		if !isTaken && bytes.Contains(source, []byte(name+".")) {
			added = fmt.Appendf(added, "; import %q", candidate)
		}
	}
	at := files.Position(file.Name.End()).Offset
	return slices.Concat(source[:at], added, source[at:])
}

var majorVersion = regexp.MustCompile(`/v\d+$`)

// mayDeclare reports whether an import may bring in a name, as those of go-stat, stat.v1 and stat/v2 would stat.
func mayDeclare(spec *ast.ImportSpec, name string) bool {
	if spec.Name != nil {
		return spec.Name.Name == name
	}
	imported, _ := strconv.Unquote(spec.Path.Value) // the parser has checked it
	last := path.Base(majorVersion.ReplaceAllString(imported, ""))
	return slices.Contains(strings.FieldsFunc(last, func(r rune) bool { return r == '-' || r == '.' }), name)
}
