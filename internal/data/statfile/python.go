package statfile

import (
	"bytes"
	"context"
	_ "embed" // for the script
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// PythonVariable names the environment variable that chooses the Python. The kernel sets it.
const PythonVariable = "GIBBOUS_PYTHON"

// Requirements is what the lab and Binder install, as pip's arguments. The older rdata is for Python 3.10.
const Requirements = "pyreadstat==1.3.8 rdata>=0.11.2,<=1.1.0"

//go:embed convert.py
var script string

// statusRefused is the script's exit status when the last line of its standard error says what is wrong with the file.
const statusRefused = 3

// started is what the script prints to standard error once it has the package that it needs.
const started = "gibbous started\n"

var errUnusable = errors.New("this Python cannot run the script")

// request is the script's first argument.
func (f File) request() string {
	text, _ := json.Marshal(struct { // it has only strings and integers
		File
		CatalogSize int `json:"catalog_size"`
	}{f, len(f.Catalog)})
	return string(text)
}

// patience is how long Python may take before it counts as stuck. It allows for
// the slowest case: a great deal of R's text, packed tightly by xz.
func (f File) patience() time.Duration {
	const toStart, perMegabyte = time.Minute, 30 * time.Second
	return toStart + perMegabyte*time.Duration(len(f.Content)>>20)
}

// convert runs the script in the first Python that can.
func convert(f File, patience time.Duration) ([]byte, error) {
	pythons := candidates()
	for _, python := range pythons {
		output, err := run(python, f, patience)
		if !errors.Is(err, errUnusable) {
			return output, err
		}
	}
	return nil, installError(f.Format, pythons)
}

// candidates lists the chosen Python, or else every one on PATH.
func candidates() (pythons []string) {
	if chosen := os.Getenv(PythonVariable); chosen != "" {
		return []string{chosen}
	}
	for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
		for _, name := range []string{"python3", "python"} {
			path, err := exec.LookPath(filepath.Join(dir, name))
			if err == nil && filepath.IsAbs(path) && !slices.Contains(pythons, path) {
				pythons = append(pythons, path)
				break // the other name is the same Python, or Python 2
			}
		}
	}
	return pythons
}

// installError says exactly what to install, and where.
func installError(format Format, pythons []string) error {
	module := "pyreadstat"
	if format == RDS {
		module = "rdata"
	}
	needs := fmt.Sprintf("%s files are read with the Python package %s", format.Package(), module)
	if pythons == nil {
		return fmt.Errorf("%s, and there is no Python on PATH; install Python 3.10 or later, then run: "+
			"python3 -m pip install %s", needs, module)
	}
	if _, err := exec.LookPath(pythons[0]); err != nil {
		return fmt.Errorf("%s, but %s is %s, which is not a program; set it to a Python that has the package",
			needs, PythonVariable, pythons[0])
	}
	command := pythons[0]
	if strings.ContainsAny(command, " '()") {
		command = `"` + command + `"`
	}
	return fmt.Errorf("%s, which is missing or too old; run: %s -m pip install --upgrade %[3]s\n"+
		"Or set %s to a Python 3.10 or later that has it", needs, command, module, PythonVariable)
}

// run sends the file through a pipe, so that no copy of the data is left behind if we are killed.
func run(python string, f File, patience time.Duration) ([]byte, error) {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	lifetime := strconv.Itoa(int(patience.Seconds()) + 1) // it ends itself, should we be gone by then
	cmd := exec.CommandContext(ctx, python, "-c", script, f.request(), lifetime)
	var output, complaints bytes.Buffer
	cmd.Stdin = io.MultiReader(strings.NewReader(f.Catalog), strings.NewReader(f.Content))
	cmd.Stdout = &output
	cmd.Stderr = &complaints
	cmd.WaitDelay = time.Second
	err := cmd.Run()

	this := fmt.Sprintf("this %s file", f.Format.Package())
	switch {
	case ctx.Err() != nil:
		return nil, fmt.Errorf("gave up on %s after %v; it may be damaged", this, patience)
	case !strings.Contains(complaints.String(), started):
		return nil, errUnusable
	case cmd.ProcessState.ExitCode() == statusRefused:
		text := strings.TrimSpace(complaints.String())
		return nil, fmt.Errorf("%s %s", this, text[strings.LastIndexByte(text, '\n')+1:])
	case err != nil:
		return nil, fmt.Errorf("Python stopped while reading %s (%w); it may be damaged, or too large for the memory",
			this, err)
	}
	return output.Bytes(), nil
}
