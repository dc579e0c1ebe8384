package statfile

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gibbous-go/gibbous/internal/support/cache"
)

// These tests put a shell script in Python's place. The package frame tests the real one.
// They cannot use testkit, which imports this package.

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func refused(t *testing.T, err error, phrase string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), phrase) || strings.Contains(err.Error(), "Traceback") {
		t.Errorf("want a plain error with %q, got %v", phrase, err)
	}
}

const starts = "echo gibbous started >&2\n"

// pretend writes a python3 into a new folder, and returns its path.
func pretend(t *testing.T, commands string) string {
	path := filepath.Join(t.TempDir(), "python3")
	check(t, os.WriteFile(path, []byte("#!/bin/sh\n"+commands), 0o700))
	return path
}

// working returns a Python that answers with one variable, and a count of its runs.
func working(t *testing.T) (python string, runs func() int) {
	python = pretend(t, starts+`echo >>"$0.runs"; echo a greeting; /bin/cat "$0.answer"`)
	body := binary.LittleEndian.AppendUint64([]byte(`{"name": "x", "rows": 1}`+"\n"), math.Float64bits(1.5))
	answer := binary.LittleEndian.AppendUint32([]byte(opening+string(body)), crc32.ChecksumIEEE(body))
	check(t, os.WriteFile(python+".answer", answer, 0o600))
	return python, func() int {
		marks, _ := os.ReadFile(python + ".runs") // there are none at first
		return len(marks)
	}
}

func readOne(t *testing.T, f File) {
	t.Helper()
	variables, err := Read(f)
	if err != nil || len(variables) != 1 || variables[0].Name != "x" || variables[0].Values[0] != 1.5 {
		t.Errorf("got %v, %v", variables, err)
	}
}

func tables(t *testing.T, dir string) []string {
	paths, err := filepath.Glob(filepath.Join(dir, "*.table*"))
	check(t, err)
	return paths
}

func TestPythonRunsOnceForAFile(t *testing.T) {
	dir := t.TempDir()
	python, runs := working(t)
	t.Setenv(cache.DirVariable, dir)
	t.Setenv(PythonVariable, python)
	files := []File{{Content: "ab"}, {Content: "b", Catalog: "a"}, {Content: "ab", Encoding: "latin1"}, {Content: "ab", Object: "a"}}
	for range 2 {
		for _, f := range files {
			readOne(t, f)
		}
	}
	if runs() != len(files) {
		t.Errorf("Python ran %d times for %d files", runs(), len(files))
	}
	for _, path := range tables(t, dir) {
		info, err := os.Stat(path)
		check(t, err)
		if info.Mode().Perm() != 0o600 {
			t.Errorf("an entry has the mode %v", info.Mode())
		}
		entry, err := os.ReadFile(path)
		check(t, err)
		entry[len(entry)-6] ^= 1 // within the value
		check(t, os.WriteFile(path, entry, 0o600))
	}
	readOne(t, files[0])
	readOne(t, files[0])
	if runs() != len(files)+1 {
		t.Errorf("Python ran %d times, counting one for a damaged entry", runs())
	}
}

func TestTheCacheIsSharedAndBounded(t *testing.T) {
	dir := t.TempDir()
	python, _ := working(t)
	t.Setenv(cache.DirVariable, dir)
	t.Setenv(PythonVariable, python)
	var kernels sync.WaitGroup
	for range 4 {
		kernels.Go(func() { readOne(t, File{}) })
	}
	kernels.Wait()
	first := tables(t, dir)
	if len(first) != 1 {
		t.Fatalf("the cache holds %q", first)
	}

	longAgo := time.Now().AddDate(0, 0, -8)
	check(t, os.Chtimes(first[0], longAgo, longAgo))
	readOne(t, File{Content: "newer"})
	if left := tables(t, dir); len(left) != 1 || left[0] == first[0] {
		t.Errorf("an old table was kept: %q", left)
	}

	t.Setenv(cache.CapVariable, "0.00015") // room for two
	for k := range 4 {
		readOne(t, File{Content: fmt.Sprint(k)})
	}
	if left := tables(t, dir); len(left) != 2 {
		t.Errorf("the cache holds %q", left)
	}
}

func TestReadingNeedsNoCache(t *testing.T) {
	dir := t.TempDir()
	python, _ := working(t)
	t.Setenv(PythonVariable, python)
	t.Setenv(cache.DirVariable, filepath.Join(python, "below a file"))
	readOne(t, File{})
	t.Setenv(cache.DirVariable, dir)
	t.Setenv(cache.CapVariable, "0")
	readOne(t, File{})
	if left := tables(t, dir); left != nil {
		t.Errorf("a cache of no size holds %q", left)
	}
}

func TestFindingPython(t *testing.T) {
	t.Setenv(cache.DirVariable, t.TempDir())
	t.Setenv(PythonVariable, "")
	t.Setenv("PATH", t.TempDir())
	_, err := Read(File{Format: SAV})
	refused(t, err, "SPSS files are read with the Python package pyreadstat, and there is no Python on PATH")

	bare := pretend(t, "echo Traceback >&2; exit 1")
	t.Setenv("PATH", filepath.Dir(bare))
	_, err = Read(File{Format: RDS})
	refused(t, err, bare+" -m pip install --upgrade rdata")

	python, _ := working(t)
	t.Setenv("PATH", filepath.Dir(bare)+":"+filepath.Dir(python))
	readOne(t, File{Format: RDS})

	t.Setenv(PythonVariable, "/absent/python")
	_, err = Read(File{Format: DTA})
	refused(t, err, "GIBBOUS_PYTHON is /absent/python, which is not a program")
}

func TestFailuresOfPython(t *testing.T) {
	dir := t.TempDir()
	t.Setenv(cache.DirVariable, dir)
	for commands, phrase := range map[string]string{
		"kill -KILL $$":                                     "Python stopped while reading this Stata file (signal: killed)",
		"echo Traceback >&2; exit 1":                        "Python stopped",
		"echo gibbous variables":                            "garbled",
		"echo Traceback >&2; echo is cut short >&2; exit 3": "this Stata file is cut short",
	} {
		t.Setenv(PythonVariable, pretend(t, starts+commands))
		_, err := Read(File{Format: DTA, Content: strings.Repeat("more than a pipe holds", 10000)})
		refused(t, err, phrase)
	}
	t.Setenv(PythonVariable, pretend(t, starts+"exec sleep 60"))
	_, err := convert(File{Format: DTA}, 50*time.Millisecond)
	refused(t, err, "gave up on this Stata file after 50ms")
	if left := tables(t, dir); left != nil {
		t.Errorf("failures left %q", left)
	}
}

func TestCatalogBeside(t *testing.T) {
	for names, want := range map[string]string{
		"":                                ".",
		"any.sas7bcat ._any.sas7bcat":     "any.sas7bcat",
		"a.sas7bcat b.sas7bcat":           ".",
		"a.sas7bcat FORMATS.SAS7BCAT":     "FORMATS.SAS7BCAT",
		"formats.sas7bcat study.sas7bcat": "study.sas7bcat",
	} {
		dir := t.TempDir()
		for name := range strings.FieldsSeq(names) {
			check(t, os.WriteFile(filepath.Join(dir, name), nil, 0o600))
		}
		if got := filepath.Base(CatalogBeside(filepath.Join(dir, "Study.sas7bdat.gz"))); got != want {
			t.Errorf("among %s, %s is chosen", names, got)
		}
	}
}
