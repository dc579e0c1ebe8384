package main

import (
	"go/parser"
	"go/token"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/testkit"
)

func TestKnownImportsAreAdded(t *testing.T) {
	const use = "\nfunc main() { fmt.Println(mixed.Model{Family: family.Poisson()}, stat.Mean) }\n"
	for imports, want := range map[string]string{
		``:                                       "mixed family stat",
		`import "` + library + `mixed/family"`:   "mixed stat family",
		`import stat "example.com/mine"`:         "mixed family mine",
		`import other "example.com/stat"`:        "mixed family stat stat",
		`import "example.com/go-stat/v2"`:        "mixed family v2",
		`import ("gopkg.in/stat.v1"; "a/mixed")`: "family stat.v1 mixed",
	} {
		source := "package main\n" + imports + use
		result := withKnownImports([]byte(source))
		var got []string
		for _, spec := range testkit.Must(parser.ParseFile(token.NewFileSet(), "", result, 0)).Imports {
			got = append(got, path.Base(strings.Trim(spec.Path.Value, `"`)))
		}
		if strings.Join(got, " ") != want || strings.Count(string(result), "\n") != strings.Count(source, "\n") {
			t.Errorf("want %s, with no line moved, in:\n%s", want, result)
		}
	}
	if broken := "mixed.Model{"; string(withKnownImports([]byte(broken))) != broken {
		t.Error("a file that does not parse was changed")
	}
}

func TestEveryPublicPackageIsKnown(t *testing.T) {
	list := exec.CommandContext(t.Context(), "go", "list", "-find", library+"frame/...", library+"kernelext/...",
		library+"mixed/...", library+"plotting/...")
	for name := range strings.FieldsSeq(string(testkit.Must(list.Output()))) {
		if !slices.Contains(known, name) {
			t.Errorf("goimports would search for %s in every cell", name)
		}
	}
}

func TestOnlyACellsBuildPutsOffCollection(t *testing.T) {
	for _, c := range []struct {
		env, args []string
		want      bool
	}{
		{nil, []string{"build", "-o", "cell"}, true},
		{nil, []string{"run", "."}, false},
		{nil, nil, false},
		{[]string{"GOMEMLIMIT=1GiB"}, []string{"build"}, false},
	} {
		if got := withoutCollections(c.env, c.args); slices.Contains(got, "GOGC=off") != c.want {
			t.Errorf("%+v gives %q", c, got)
		}
	}
}

func TestNoShimIsTakenForTheTool(t *testing.T) {
	var dirs []string
	for _, name := range []string{"gibbous-shims", "gibbous-shims", "bin"} {
		dir := filepath.Join(t.TempDir(), name)
		testkit.Must(0, os.Mkdir(dir, 0o777))
		testkit.Must(0, os.WriteFile(filepath.Join(dir, "go"), nil, 0o777))
		dirs = append(dirs, dir)
	}
	t.Setenv("PATH", strings.Join(dirs, ":"))
	if got := testkit.Must(nextOnPath("go")); filepath.Dir(got) != dirs[2] {
		t.Error(got)
	}
	_, err := nextOnPath("goimports")
	testkit.Refused(t, err, "not found")
}
