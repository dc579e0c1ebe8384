package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/data/statfile"
	"github.com/gibbous-go/gibbous/internal/lab/workbench"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

// testOlderLab takes the readers of statistics packages' files out of a lab, to make it one of the first release.
// That must still start offline, and gain them, with nothing else installed again, once it is online.
func testOlderLab(t *testing.T, home string) {
	venv := filepath.Join(strings.TrimPrefix(home, workbench.HomeVariable+"="), "venv")
	succeed(t, program(t.Context(), "", os.Environ(), venv+"/bin/python", "-m", "pip", "uninstall", "-qy", "pyreadstat"))
	must(t, os.Remove(filepath.Join(venv, "readers.stamp")))

	data := testkit.Must(filepath.Abs("../../frame/testdata/packages/trial.dta"))
	show := fmt.Sprintf("%%%%\nkernelext.Show(kernelext.Read(%q))", data)
	withoutPython := fmt.Sprintf("%%env %s absent\n%s", statfile.PythonVariable, show)
	path := writeNotebook(t, "%%\nfmt.Println(6 * 7)", show, withoutPython)
	fail(t, gibbous(t, offline(home), "run", path), "Going on without it", "42", venv+"/bin/python -m pip install")

	said := succeed(t, gibbous(t, []string{home}, "run", path))
	testkit.Mentions(t, said, "Installing the readers")
	if strings.Contains(said, "JupyterLab") || strings.Count(said, "36 rows, 8 columns") != 2 {
		t.Errorf("want no new JupyterLab, and the table twice:\n%s", said)
	}
}
