package workbench

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/gibbous-go/gibbous/internal/support/atomicfile"
)

// step is one thing to install.
type step struct {
	title    string
	stamp    string   // the file that records success
	version  string   // what it holds then; without one, the step always runs
	products []string // files that must exist as well
	optional bool
	run      func(context.Context) error
}

func (s step) done() bool {
	for _, product := range s.products {
		if _, err := os.Stat(product); err != nil {
			return false
		}
	}
	stamp, err := os.ReadFile(s.stamp)
	return err == nil && string(stamp) == s.version && s.version != ""
}

// Setup installs whatever is missing. Completion adds gopls, which only an editor needs.
func (b *Bench) Setup(ctx context.Context, completion bool) error {
	steps := []step{b.jupyterStep(), b.readersStep(), b.kernelStep(), b.warmStep(), b.shimStep()}
	if completion {
		gopls := b.toolStep("Building gopls, for completion", "gopls", "gopls")
		gopls.optional = true
		steps = append(steps, gopls)
	}
	if err := b.install(ctx, steps...); err != nil {
		return err
	}
	return errors.Join(b.writeKernel(b.jupyterPath(), b.Python()), b.writeLabSettings(), b.writeScripts())
}

// SetupIn adds the kernel to the Jupyter that is installed under a prefix, as in a Binder image.
// The kernel gets its own copy of the library, and no gopls, which would take a student's memory.
// It installs nothing into that Python: on Binder, environment.yml has brought the readers of data files.
func (b *Bench) SetupIn(ctx context.Context, prefix string) error {
	prefix, err := filepath.Abs(prefix)
	if err != nil {
		return err
	}
	if _, err := os.Stat(prefix); err != nil {
		return err
	}
	source, err := b.Source()
	if err != nil {
		return err
	}
	b.Library = b.path("library")
	warm := b.warmStep()
	compile := warm.run
	warm.version, warm.run = "", func(ctx context.Context) error {
		if err := errors.Join(os.RemoveAll(b.Library), WriteFiles(b.Library, source)); err != nil {
			return err
		}
		return compile(ctx)
	}
	if err := b.install(ctx, b.kernelStep(), warm, b.shimStep()); err != nil {
		return err
	}
	python, _ := exec.LookPath(filepath.Join(prefix, "bin", "python3")) // without one, cells look on PATH
	return b.writeKernel(filepath.Join(prefix, "share", "jupyter"), python)
}

func (b *Bench) install(ctx context.Context, steps ...step) error {
	unlock, err := b.lock(ctx)
	if err != nil {
		return err
	}
	defer unlock()
	for _, s := range steps {
		if s.done() {
			continue
		}
		switch err := b.perform(ctx, s); {
		case ctx.Err() != nil:
			return errors.New("interrupted; run the command again to go on from here")
		case err != nil && s.optional:
			fmt.Fprintf(b.log, "%v\nGoing on without it.\n", err)
		case err != nil:
			return err
		}
	}
	return nil
}

// lock keeps two set-ups from working in one home at once, and any from working in a folder of the user's.
func (b *Bench) lock(ctx context.Context) (unlock func(), err error) {
	has := func(name string) bool { _, err := os.Lstat(b.path(name)); return err == nil }
	for _, name := range []string{"venv", "library", "bin", "config", "scripts"} {
		if has(name) && !(has("lock") && has("clones")) { // a set-up makes those two first
			return nil, fmt.Errorf("%s is not ours, and installing could replace it; set %s to a folder of its own", b.path(name), HomeVariable)
		}
	}
	lock, locked := flock.New(b.path("lock")), false
	if err = os.MkdirAll(b.jupyterPath(), 0o777); err == nil {
		locked, err = lock.TryLock()
	}
	if err == nil && !locked {
		fmt.Fprintln(b.log, "Waiting for another gibbous to finish setting up")
		_, err = lock.TryLockContext(ctx, 200*time.Millisecond)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot install into %s: %w; set %s to a new folder that you can write to", b.Home, err, HomeVariable)
	}
	return func() { _ = lock.Close() }, nil // the lock also ends with the process
}

// perform runs a step, printing a dot every few seconds.
func (b *Bench) perform(ctx context.Context, s step) error {
	if err := os.RemoveAll(s.stamp); err != nil {
		return err
	}
	fmt.Fprint(b.log, s.title, " ")
	began, result := time.Now(), make(chan error)
	go func() { result <- s.run(ctx) }()
	for tick := time.Tick(3 * time.Second); ; {
		select {
		case <-tick:
			fmt.Fprint(b.log, ".")
		case err := <-result:
			if err != nil {
				fmt.Fprintln(b.log, " failed")
				return err
			}
			fmt.Fprintf(b.log, " done in %v\n", time.Since(began).Round(time.Second))
			return atomicfile.WriteBytes(s.stamp, []byte(s.version))
		}
	}
}

// command is a program to run quietly, and what to tell the user if it fails.
type command struct {
	dir    string
	env    []string
	advice string
}

func (c command) run(ctx context.Context, name string, args ...string) error {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Dir, cmd.Env, cmd.WaitDelay = c.dir, append(os.Environ(), c.env...), time.Second
	output, err := cmd.CombinedOutput()
	if err == nil {
		return nil
	}
	lines := strings.Split(string(bytes.TrimSpace(output)), "\n")
	return fmt.Errorf("%s %s: %w\n  %s\n%s Then run this command again", filepath.Base(name), strings.Join(args[:min(2, len(args))], " "),
		err, strings.Join(lines[max(0, len(lines)-6):], "\n  "), c.advice)
}

// scratch runs job in a temporary folder that holds the given files.
func scratch(files map[string][]byte, job func(dir string) error) error {
	dir, err := os.MkdirTemp("", "gibbous-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if err := WriteFiles(dir, files); err != nil {
		return err
	}
	return job(dir)
}

// WriteFiles writes files under a folder, by slash-separated path. One that starts with #! is executable.
func WriteFiles(dir string, files map[string][]byte) error {
	for name, content := range files {
		path := filepath.Join(dir, name)
		err := os.MkdirAll(filepath.Dir(path), 0o777)
		if err == nil {
			err = atomicfile.WriteBytes(path, content)
		}
		if err == nil && bytes.HasPrefix(content, []byte("#!")) {
			err = os.Chmod(path, 0o755)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
