package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/cpu"

	"github.com/gibbous-go/gibbous/internal/testkit"
)

func course(t *testing.T) []string {
	paths := testkit.Must(filepath.Glob("../../notebooks/*.ipynb"))
	if len(paths) != 10 {
		t.Fatalf("the course has %d notebooks", len(paths))
	}
	return paths
}

// roundsAlike reports whether this processor gives the draws that are committed, under [onlyAVX2].
var roundsAlike = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// onlyAVX2 turns off AVX-512, which rounds differently and which many processors lack.
var onlyAVX2 = []string{"GODEBUG=cpu.avx512f=off"}

func TestQuickStart(t *testing.T) {
	needsKernel(t)
	checkOutputs(t, quickstart)
}

func TestLongCourse(t *testing.T) {
	testkit.Long(t)
	for _, path := range course(t)[1:] {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			checkOutputs(t, path)
		})
	}
}

// checkOutputs runs a notebook in the real kernel, and compares its outputs with those in the file.
func checkOutputs(t *testing.T, path string) {
	got := execute(t, path)
	if want, _ := texts(path); roundsAlike && !slices.Equal(got, want) {
		t.Errorf("the committed outputs are stale; refresh them as docs/development.md says. They are now:\n%s", strings.Join(got, "\n"))
	}
}

// execute runs a notebook, which must draw as many pictures as its file has, and returns each cell's text.
func execute(t *testing.T, path string) []string {
	executed := filepath.Join(t.TempDir(), "executed.ipynb")
	succeed(t, gibbous(t, onlyAVX2, "run", path, "-o", executed))
	got, pictures := texts(executed)
	if _, committed := texts(path); pictures == 0 || pictures != committed {
		t.Errorf("%d pictures, and %d committed", pictures, committed)
	}
	return got
}

// A notebook written for a release must run unchanged, though its draws may differ.
func TestLongQuickStartOfEachRelease(t *testing.T) {
	testkit.Long(t)
	for commit := range strings.FieldsSeq(string(testkit.Must(os.ReadFile("../../.ci/releases")))) {
		t.Run(commit, func(t *testing.T) {
			t.Parallel()
			released, err := exec.CommandContext(t.Context(), "git", "show", commit+":notebooks/01-quickstart.ipynb").Output()
			if err != nil {
				testkit.Need(t, "the git history back to "+commit)
			}
			execute(t, writeFile(t, "released.ipynb", released))
		})
	}
}

// A number in bold is one that the prose reads off the outputs, so it must be a rounding of one in the
// last cell before it, or the one before that. A sign may be left out, and a share may be a percentage.
func TestProseAgreesWithTheOutputs(t *testing.T) {
	number, quoted := regexp.MustCompile(`\d+(\.\d+)?`), regexp.MustCompile(`\*\*−?([\d,]+(?:\.(\d+))?)(%?)\*\*`)
	for _, path := range course(t) {
		outputs, _ := texts(path)
		seen, checked := 0, 0
		for _, cell := range testkit.JSON[notebook](path).Cells {
			var lines []string
			if err := json.Unmarshal(cell.Source, &lines); err != nil || cell.Type == "code" {
				seen++
				continue
			}
			shown := number.FindAllString(strings.Join(outputs[max(0, seen-2):seen], "\n"), -1)
			for _, match := range quoted.FindAllStringSubmatch(strings.Join(lines, ""), -1) {
				said, half := testkit.Must(strconv.ParseFloat(strings.ReplaceAll(match[1], ",", ""), 64)), 0.5001*math.Pow10(-len(match[2]))
				if checked++; !slices.ContainsFunc(shown, func(text string) bool {
					x := testkit.Must(strconv.ParseFloat(text, 64))
					return math.Abs(x-said) <= half || match[3] == "%" && math.Abs(100*x-said) <= half
				}) {
					t.Errorf("%s says %s after code cell %d", filepath.Base(path), match[0], seen)
				}
			}
		}
		if checked < 3 {
			t.Errorf("%s quotes only %d numbers", path, checked)
		}
	}
}

// Every Go block of the README and the docs is a cell or a whole program. The cells run as one notebook.
func TestLongCodeInTheDocs(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	var cells []string
	for _, page := range append([]string{"../../README.md"}, testkit.Must(filepath.Glob("../../docs/*.md"))...) {
		for _, code := range blocks(page, "go") {
			if strings.HasPrefix(code, "package main") {
				succeed(t, program(t.Context(), "", os.Environ(), "go", "run", writeFile(t, "main.go", []byte(code))))
			} else {
				cells = append(cells, code)
			}
		}
	}
	executed := filepath.Join(t.TempDir(), "executed.ipynb")
	succeed(t, gibbous(t, onlyAVX2, "run", writeNotebook(t, cells...), "-o", executed))
	if got, _ := texts(executed); roundsAlike && !strings.Contains(got[0], strings.TrimSpace(blocks("../../README.md", "text")[0])) {
		t.Errorf("the README's cell now prints:\n%s", got[0])
	}
}

func blocks(page, language string) (all []string) {
	for _, match := range regexp.MustCompile(fmt.Sprintf("(?s)```%s\n(.*?)```", language)).FindAllSubmatch(testkit.Must(os.ReadFile(page)), -1) {
		all = append(all, string(match[1]))
	}
	return all
}

func program(ctx context.Context, dir string, env []string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Dir, cmd.Env = dir, env
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	return cmd
}
