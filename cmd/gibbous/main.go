// Gibbous sets up JupyterLab with a Go kernel that knows the library, and runs notebooks.
//
// Usage:
//
//	gibbous lab [-port N] [-no-browser] [NOTEBOOK or FOLDER]
//	gibbous run [-o OUTPUT] [-keep-going] NOTEBOOK
//
// Both first install whatever is missing, into the folder that GIBBOUS_HOME names
// or else the user's cache folder.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/gibbous-go/gibbous/internal/workbench"
)

const usage = `Usage:
  gibbous lab [-port N] [-no-browser] [NOTEBOOK or FOLDER]
        start JupyterLab, by default on the quick start
  gibbous run [-o OUTPUT] [-keep-going] NOTEBOOK
        run a notebook without a browser, and fail if a cell does
`

var commands = map[string]func(context.Context, *flag.FlagSet, []string) (*exec.Cmd, error){"lab": lab, "run": run}

func main() {
	if len(os.Args) == 2 && slices.Contains([]string{"help", "-h", "-help", "--help"}, os.Args[1]) {
		fmt.Print(usage)
		return
	}
	if len(os.Args) < 2 || commands[os.Args[1]] == nil {
		fmt.Fprint(os.Stderr, usage)
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	cmd, err := commands[os.Args[1]](ctx, flag.NewFlagSet("gibbous "+os.Args[1], flag.ExitOnError), os.Args[2:])
	stop()
	if err == nil { // Jupyter takes over the process, and with it the signals and the exit status
		err = syscall.Exec(cmd.Path, cmd.Args, cmd.Env)
	}
	fmt.Fprintln(os.Stderr, "gibbous:", err)
	os.Exit(1)
}

func lab(ctx context.Context, flags *flag.FlagSet, args []string) (*exec.Cmd, error) {
	port := flags.Int("port", 8888, "the first port to try")
	noBrowser := flags.Bool("no-browser", false, "print the address without opening it")
	paths := parse(flags, args)
	if len(paths) > 1 {
		return nil, errors.New("lab takes at most one notebook or folder")
	}
	bench, err := workbench.Open(ctx, os.Stderr)
	if err != nil {
		return nil, err
	}
	paths = append(paths, filepath.Join(bench.Module, "notebooks", "01-quickstart.ipynb"))
	cmd, err := bench.Lab(paths[0], *port, !*noBrowser)
	if err != nil {
		return nil, err
	}
	if err := bench.Setup(ctx, true); err != nil {
		return nil, err
	}
	fmt.Fprintln(os.Stderr, "Starting JupyterLab. Press Ctrl-C twice to stop it.")
	return cmd, nil
}

func run(ctx context.Context, flags *flag.FlagSet, args []string) (*exec.Cmd, error) {
	output := flags.String("o", "", "write the notebook with its new outputs to this `file`")
	keepGoing := flags.Bool("keep-going", false, "run the remaining cells after one fails")
	paths := parse(flags, args)
	if len(paths) != 1 {
		return nil, errors.New("run takes one notebook")
	}
	for _, path := range []string{paths[0], filepath.Dir(*output)} {
		if _, err := os.Stat(path); err != nil {
			return nil, err
		}
	}
	bench, err := workbench.Open(ctx, os.Stderr)
	if err != nil {
		return nil, err
	}
	return bench.Execute(paths[0], *output, *keepGoing), bench.Setup(ctx, false)
}

// parse accepts flags on either side of the other arguments, which it returns.
func parse(flags *flag.FlagSet, args []string) (others []string) {
	for {
		_ = flags.Parse(args) // it exits on an error
		if flags.NArg() == 0 {
			return others
		}
		others, args = append(others, flags.Arg(0)), flags.Args()[1:]
	}
}
