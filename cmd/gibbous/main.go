// Gibbous sets up JupyterLab with a Go kernel that knows the library, and runs and shares notebooks.
//
// Usage:
//
//	gibbous lab [-port N] [-no-browser] [NOTEBOOK or FOLDER]
//	gibbous run [-o OUTPUT] [-keep-going] NOTEBOOK
//	gibbous share [-force] [FOLDER]
//	gibbous setup [-prefix FOLDER]
//
// Lab and run first install whatever is missing, into the folder that GIBBOUS_HOME
// names or else the user's cache folder.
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

	"github.com/gibbous-go/gibbous/internal/lab/share"
	"github.com/gibbous-go/gibbous/internal/lab/workbench"
)

const usage = `Usage:
  gibbous lab [-port N] [-no-browser] [NOTEBOOK or FOLDER]
        start JupyterLab, by default on the course
  gibbous run [-o OUTPUT] [-keep-going] NOTEBOOK
        run a notebook without a browser, and fail if a cell does
  gibbous share [-force] [FOLDER]
        make a folder of notebooks and data ready for Binder
  gibbous setup [-prefix FOLDER]
        only install, or add the kernel to another Jupyter
`

// courseFolder is where lab puts the course, outside a clone.
const courseFolder = "gibbous-course"

var commands = map[string]func(context.Context, *flag.FlagSet, []string) error{"lab": lab, "run": run, "share": shareFolder, "setup": setup}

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
	err := commands[os.Args[1]](ctx, flag.NewFlagSet("gibbous "+os.Args[1], flag.ExitOnError), os.Args[2:])
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "gibbous:", err)
		os.Exit(1)
	}
}

// become lets Jupyter take over the process, and with it the signals and the exit status.
func become(cmd *exec.Cmd) error { return syscall.Exec(cmd.Path, cmd.Args, cmd.Env) }

func lab(ctx context.Context, flags *flag.FlagSet, args []string) error {
	port := flags.Int("port", 8888, "the first port to try")
	noBrowser := flags.Bool("no-browser", false, "print the address without opening it")
	paths := parse(flags, args)
	if len(paths) > 1 {
		return errors.New("lab takes at most one notebook or folder")
	}
	bench, err := workbench.Open(ctx, os.Stderr)
	if err != nil {
		return err
	}
	folder, notebook := filepath.Join(bench.Library, "notebooks"), workbench.QuickStart
	switch {
	case len(paths) == 1:
		folder, notebook, err = split(paths[0])
	case !bench.InClone():
		folder, notebook, err = placeCourse(bench)
	}
	if err != nil {
		return err
	}
	cmd, err := bench.Lab(folder, notebook, *port, !*noBrowser)
	if err != nil {
		return err
	}
	if err := bench.Setup(ctx, true); err != nil {
		return err
	}
	fmt.Fprintln(os.Stderr, "Starting JupyterLab. Press Ctrl-C twice to stop it.")
	return become(cmd)
}

// split returns the folder to serve, and the notebook to open in it if there is one.
func split(path string) (folder, notebook string, err error) {
	info, err := os.Stat(path)
	if err != nil || info.IsDir() {
		return path, "", err
	}
	return filepath.Dir(path), filepath.Base(path), nil
}

// placeCourse puts the course under the working folder, so that the user's own files are beside it.
// If that cannot be written, the course goes under the home folder.
func placeCourse(bench *workbench.Bench) (folder, notebook string, err error) {
	folder = "."
	if here, _ := os.Getwd(); filepath.Base(here) != courseFolder {
		if bench.CopyCourse(courseFolder) == nil {
			fmt.Fprintln(os.Stderr, "The course is in", filepath.Join(here, courseFolder))
			return ".", courseFolder + "/" + workbench.QuickStart, nil
		}
		home, _ := os.UserHomeDir() // without one, copying fails as it just did
		folder = filepath.Join(home, courseFolder)
		fmt.Fprintln(os.Stderr, "This folder cannot be written, so the course goes in", folder)
	}
	return folder, workbench.QuickStart, bench.CopyCourse(folder)
}

func run(ctx context.Context, flags *flag.FlagSet, args []string) error {
	output := flags.String("o", "", "write the notebook with its new outputs to this `file`, as a self-contained page if it ends in .html")
	keepGoing := flags.Bool("keep-going", false, "run the remaining cells after one fails")
	paths := parse(flags, args)
	if len(paths) != 1 {
		return errors.New("run takes one notebook")
	}
	for _, path := range []string{paths[0], filepath.Dir(*output)} {
		if _, err := os.Stat(path); err != nil {
			return err
		}
	}
	bench, err := workbench.Open(ctx, os.Stderr)
	if err != nil {
		return err
	}
	if err := bench.Setup(ctx, false); err != nil {
		return err
	}
	return become(bench.Execute(paths[0], *output, *keepGoing))
}

func shareFolder(ctx context.Context, flags *flag.FlagSet, args []string) error {
	force := flags.Bool("force", false, "replace the files in the binder folder that differ from ours")
	paths := parse(flags, args)
	if len(paths) > 1 {
		return errors.New("share takes one folder")
	}
	bench, err := workbench.Open(ctx, os.Stderr)
	if err != nil {
		return err
	}
	return share.Folder(ctx, append(paths, ".")[0], bench, *force, os.Stdout)
}

func setup(ctx context.Context, flags *flag.FlagSet, args []string) error {
	prefix := flags.String("prefix", "", "add the kernel to the Jupyter in this `folder`, such as a virtual environment, and install no JupyterLab")
	if len(parse(flags, args)) > 0 {
		return errors.New("setup takes only flags")
	}
	bench, err := workbench.Open(ctx, os.Stderr)
	if err != nil {
		return err
	}
	if *prefix != "" {
		return bench.SetupIn(ctx, *prefix)
	}
	return bench.Setup(ctx, true)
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
