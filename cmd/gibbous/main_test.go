package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/gibbous-go/gibbous/internal/lab/workbench"
	"github.com/gibbous-go/gibbous/internal/support/cache"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

const (
	quickstart = "../../notebooks/01-quickstart.ipynb"
	asCommand  = "GIBBOUS_TEST_AS_COMMAND"
)

// TestMain lets the tests run their own binary as the command.
func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
		return
	}
	os.Exit(m.Run())
}

func gibbous(t *testing.T, env []string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), testkit.Must(os.Executable()), args...)
	cmd.Env = append(append(os.Environ(), asCommand+"=1", cache.DirVariable+"="+t.TempDir()), env...)
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	return cmd
}

// offline makes any attempt to install something fail.
func offline(home string) []string { return []string{home, "GOPROXY=off", "PIP_NO_INDEX=1"} }

func needsKernel(t *testing.T) {
	if testing.Short() {
		t.Skip("needs the real kernel, which takes minutes to install")
	}
}

func succeed(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return string(output)
}

func fail(t *testing.T, cmd *exec.Cmd, phrases ...string) {
	t.Helper()
	output, err := cmd.CombinedOutput()
	if testkit.Mentions(t, string(output), phrases...); err == nil || regexp.MustCompile(`goroutine \d|Traceback`).Match(output) {
		t.Errorf("want a plain failure, got %v:\n%s", err, output)
	}
}

type notebook struct {
	Cells []struct {
		Type    string `json:"cell_type"`
		Source  json.RawMessage
		Outputs []struct {
			Text, Traceback []string
			Data            map[string]json.RawMessage
		}
	}
}

// texts returns each code cell's plain output up to any timings, and counts the pictures.
func texts(path string) (cells []string, pictures int) {
	for _, cell := range testkit.JSON[notebook](path).Cells {
		var text []string
		for _, output := range cell.Outputs {
			var lines []string
			_ = json.Unmarshal(output.Data["text/plain"], &lines) // a stream has none
			untimed, _, _ := strings.Cut(strings.Join(lines, ""), "ESS a second")
			text = slices.Concat(text, output.Text, output.Traceback, []string{untimed})
			pictures += min(1, len(output.Data["image/png"]))
		}
		if cell.Type == "code" {
			cells = append(cells, strings.Join(text, ""))
		}
	}
	return cells, pictures
}

func writeNotebook(t *testing.T, sources ...string) string {
	var cells []any
	for _, source := range sources {
		cells = append(cells, map[string]any{"cell_type": "code", "source": source, "metadata": struct{}{}, "outputs": []any{}, "execution_count": nil})
	}
	return writeFile(t, "test.ipynb", testkit.Must(json.Marshal(map[string]any{"cells": cells, "metadata": json.RawMessage(`{"kernelspec": {"name": "gibbous", "display_name": "Go (Gibbous)"}}`), "nbformat": 4, "nbformat_minor": 4})))
}

func writeFile(t *testing.T, name string, content []byte) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, content, 0o777); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestUsage(t *testing.T) {
	fail(t, gibbous(t, nil, "serve"), "Usage")
	fail(t, gibbous(t, nil, "run"), "one notebook")
	fail(t, gibbous(t, nil, "run", "absent.ipynb"), "absent.ipynb")
	fail(t, gibbous(t, nil, "lab", "absent"), "no such file")
	fail(t, gibbous(t, nil, "share", "absent"), "no such file")
	fail(t, gibbous(t, nil, "setup", "-prefix", "absent"), "no such file")
}

func TestMissingPiecesAreNamed(t *testing.T) {
	home := workbench.HomeVariable + "=" + t.TempDir()
	goFolder := filepath.Dir(testkit.Must(filepath.EvalSymlinks(testkit.Must(exec.LookPath("go")))))
	fail(t, gibbous(t, []string{home, "PATH=" + t.TempDir()}, "run", quickstart), "install Go")
	fail(t, gibbous(t, []string{home, "PATH=" + goFolder}, "run", quickstart), "Python 3.10 or later", "apt install")
	noVenv := writeFile(t, "python3", []byte("#!/bin/sh\n[ \"$1\" = -c ] || { echo ensurepip is not available; exit 1; }\n"))
	fail(t, gibbous(t, []string{home, "PATH=" + goFolder + ":" + filepath.Dir(noVenv)}, "run", quickstart), "ensurepip", "python3-venv")
	fail(t, gibbous(t, []string{workbench.HomeVariable + "=" + os.DevNull}, "run", quickstart), workbench.HomeVariable)
	fail(t, gibbous(t, []string{workbench.HomeVariable + "=" + filepath.Dir(writeFile(t, "venv", nil))}, "run", quickstart), "venv is not ours")
}

func TestLongRerunRecoversFromAFailedDownload(t *testing.T) {
	testkit.Long(t)
	home, path := workbench.HomeVariable+"="+t.TempDir(), writeNotebook(t, "%%\nfmt.Println(6 * 7)")
	fail(t, gibbous(t, offline(home), "run", path), "could not be installed", "run this command again")
	testkit.Mentions(t, succeed(t, gibbous(t, []string{home}, "run", path)), "Installing JupyterLab", "42")
	if again := succeed(t, gibbous(t, offline(home), "run", path)); strings.TrimSpace(again) != "[1/1]\n42" {
		t.Errorf("a second start printed:\n%s", again)
	}
	t.Run("an older lab", func(t *testing.T) { testOlderLab(t, home) })
}

func TestLongCellsInTheRealKernel(t *testing.T) {
	testkit.Long(t)
	const draw = "%%\nfmt.Println(good.Get().Summary().Parameters[0].Mean)"
	const watch = "%%\n_, err := good.Resolve(mixed.WithProgress(context.Background(), func(mixed.Progress) { panic(`sampled again`) }))\nnb.Show(err, `cached`)"
	const validate = "%%\nnb.CrossValidate(mixed.ByRow, good)"
	cells := [][2]string{
		{`var good = kernelext.Fit("good", datasets.Sleepstudy, mixed.Model{Formula: "reaction ~ days"})`, ""},
		{`import nb "github.com/gibbous-go/gibbous/kernelext"` + "\n" + `var bad = nb.Fit("bad", datasets.Sleepstudy, mixed.Model{Formula: "reaction ~ dyas"})`, ""},
		{draw, "251."},
		{"%%\nnb.Show(bad)\nfmt.Println(`unreached`)", `did you mean "days"?`},
		{"%%\nnb.Show(plotting.Trace(good, `sgima`))", `did you mean "sigma"?`},
		{"%%\nnb.Show(nb.Read(`absent.csv`))", "absent.csv"},
		{"%%\nnb.Shwo(good)", "undefined"},
		{"!false", "exit status 1"},
		{"var eager = bad.Get()", "%rm NAME"},
		{"%rm eager", ""},
		{watch, "cached"},
		{"%%\nnb.Show(good.Get().Equation())", "reaction[j] ~ Normal"},
		{"%%\nnb.Show(distuv.UnitNormal.CDF(0), stat.Mean([]float64{1, 2}, nil))", "0.5"},
		{validate, "Leave-one-row-out"},
		{validate, "Leave-one-row-out"},
		{"%%\nentries, _ := filepath.Glob(os.Getenv(`GIBBOUS_CACHE`) + `/*.result`)\nnb.Show(len(entries) == 1)", "true"},
		{"%%\nprior := struct{ Mean int }{7}\ngonbui.DisplayHTML(`mine`)\n" +
			"nb.Show(prior.Mean, os.Getenv(`GOGC`) != `off`)", "7true"},
		{draw, "251."},
	}
	var sources []string
	for _, c := range cells {
		sources = append(sources, c[0])
	}
	path, executed := writeNotebook(t, sources...), filepath.Join(t.TempDir(), "executed.ipynb")
	fail(t, gibbous(t, nil, "run", "-keep-going", "-o", executed, path), "code cells 4, 5, 6, 7, 8, 9 failed")
	got, _ := texts(executed)
	for i, c := range cells {
		testkit.Mentions(t, got[i], c[1])
	}
	if got[2] != got[len(got)-1] || strings.Contains(got[3], "unreached") {
		t.Errorf("%q", got)
	}
	fail(t, gibbous(t, nil, "run", writeFile(t, "text.ipynb", []byte("hello"))), "not a readable notebook")
}
