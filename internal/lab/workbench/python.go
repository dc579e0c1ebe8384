package workbench

import (
	"context"
	"errors"
	"os/exec"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/statfile"
)

// isolated keeps the user's own Python packages out of the private environment.
var isolated = []string{"PYTHONPATH=", "PYTHONHOME=", "PYTHONNOUSERSITE=1", "PIP_USER=0"}

func (b *Bench) jupyterStep() step {
	pins := asset("requirements.txt")
	return step{
		title: "Installing JupyterLab into " + b.path("venv"), stamp: b.path("jupyter.stamp"), version: digest(pins, []byte(b.Home)),
		products: []string{b.Python(), b.path("venv", "bin", "jupyter-lab")},
		run: func(ctx context.Context) error {
			python, err := findPython(ctx)
			if err != nil {
				return err
			}
			venv := command{env: isolated, advice: "Install Python's venv module; on Debian and Ubuntu that is: sudo apt install python3-venv."}
			if err := venv.run(ctx, python, "-m", "venv", "--clear", b.path("venv")); err != nil {
				return err
			}
			pip := command{env: isolated, advice: "JupyterLab could not be installed. Check that pip can reach PyPI, or your mirror of it."}
			return pip.run(ctx, b.Python(), append([]string{"-m", "pip", "install", "--disable-pip-version-check", "--no-input"}, strings.Fields(string(pins))...)...)
		},
	}
}

// readersStep adds what reads the files of statistics packages. It is a step of its own so that an
// older lab gains it without a new JupyterLab, and optional so that such a lab still starts offline.
// Its stamp is inside the virtual environment, and so goes when that is remade.
func (b *Bench) readersStep() step {
	return step{
		title:    "Installing the readers of Stata, SPSS, SAS and R files",
		stamp:    b.path("venv", "readers.stamp"),
		version:  digest([]byte(statfile.Requirements)),
		optional: true,
		run: func(ctx context.Context) error {
			pip := command{env: isolated, advice: "Check that pip can reach PyPI, or your mirror of it."}
			// Most of pandas is never imported, so compiling it would be wasted.
			flags := "-m pip install --disable-pip-version-check --no-input --no-compile --prefer-binary --retries 1 "
			return pip.run(ctx, b.Python(), strings.Fields(flags+statfile.Requirements)...)
		},
	}
}

func findPython(ctx context.Context) (string, error) {
	const recent = "import sys; sys.exit(sys.version_info < (3, 10))"
	for _, name := range []string{"python3", "python", "python3.14", "python3.13", "python3.12", "python3.11", "python3.10"} {
		if exec.CommandContext(ctx, name, "-c", recent).Run() == nil {
			return name, nil
		}
	}
	return "", errors.New("JupyterLab needs Python 3.10 or later, and there is none on PATH.\n" +
		"Install it (Debian and Ubuntu: sudo apt install python3 python3-venv; macOS: brew install python), then run this command again")
}
