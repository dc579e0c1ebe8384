// Package share makes a folder of notebooks and data into a repository that Binder can launch.
package share

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/lab/workbench"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// copied is where an unpublished library goes, within the binder folder.
const copied = "gibbous"

// Library is the copy of Gibbous that the notebooks are to use.
type Library interface {
	Published() (version string)
	Source() (map[string][]byte, error)
}

// Folder adds a binder folder to dir, makes dir a git repository if it is none, and says what
// to do next. It commits nothing. Unless forced, it changes nothing if a file would be lost.
func Folder(ctx context.Context, dir string, library Library, force bool, out io.Writer) error {
	r, err := open(ctx, dir)
	if err != nil {
		return err
	}
	files, pinned, err := binderFiles(library)
	if err != nil {
		return err
	}
	binder := filepath.Join(r.dir, "binder")
	if lost := wouldLose(binder, files); len(lost) > 0 && !force {
		return fmt.Errorf("sharing would replace %s in %s; nothing was changed. Add -force to replace them", table.List(lost), binder)
	}
	if err := r.init(ctx); err != nil {
		return err
	}
	if err := errors.Join(os.RemoveAll(filepath.Join(binder, copied)), workbench.WriteFiles(binder, files)); err != nil {
		return err
	}
	fmt.Fprintf(out, "Wrote %s, with %s.\n", binder, pinned)
	for _, warning := range r.warnings(ctx) {
		fmt.Fprintln(out, "Warning:", warning)
	}
	fmt.Fprint(out, "\nBinder needs a public repository, so everything in this folder, data included, will be public.\n", r.nextSteps(ctx))
	return nil
}

func binderFiles(library Library) (files map[string][]byte, pinned string, err error) {
	version := library.Published()
	if files = workbench.BinderFiles("binder/"+copied, version); version != "" {
		return files, "Gibbous pinned at " + version, nil
	}
	source, err := library.Source()
	for name, content := range source {
		files[copied+"/"+name] = content
	}
	return files, "a copy of Gibbous, because this version is not published", err
}

// wouldLose lists the files that differ from their replacements, and those of an old copy of the library that have none.
func wouldLose(binder string, files map[string][]byte) (lost []string) {
	names := slices.Collect(maps.Keys(files))
	_ = fs.WalkDir(os.DirFS(binder), copied, func(path string, entry fs.DirEntry, err error) error { // there may be no copy
		if err == nil && !entry.IsDir() && files[path] == nil {
			names = append(names, path)
		}
		return nil
	})
	for _, name := range slices.Sorted(slices.Values(names)) {
		if old, err := os.ReadFile(filepath.Join(binder, name)); !errors.Is(err, fs.ErrNotExist) && (err != nil || !bytes.Equal(old, files[name])) {
			if lost = append(lost, name); strings.HasPrefix(name, copied+"/") {
				lost[len(lost)-1] = "the folder " + copied
			}
		}
	}
	return slices.Compact(lost)
}

// repository is the folder to share.
type repository struct {
	dir       string
	notebooks []string // by slash-separated path
}

func open(ctx context.Context, dir string) (r repository, err error) {
	if r.dir, err = filepath.Abs(dir); err == nil {
		r.dir, err = filepath.EvalSymlinks(r.dir)
	}
	if err != nil {
		return r, err
	}
	info, err := os.Stat(r.dir)
	if err != nil || !info.IsDir() {
		return r, fmt.Errorf("%s is not a folder; give the folder that holds the notebook and its data", dir)
	}
	if _, err := exec.LookPath("git"); err != nil {
		return r, errors.New("sharing needs git; install it and put it on PATH")
	}
	if home, err := os.Stat(os.Getenv("HOME")); err == nil && os.SameFile(home, info) {
		return r, errors.New("that is your whole home folder; put the notebooks and their data in a folder of their own")
	}
	if root, err := r.git(ctx, "rev-parse", "--show-toplevel"); err == nil && root != r.dir {
		return r, fmt.Errorf("%s is inside the repository %s, and Binder launches whole repositories; share that, or move the folder out", dir, root)
	}
	for _, rival := range []string{".binder", "binder/Dockerfile"} {
		if r.has(rival) {
			return r, fmt.Errorf("%s has %s, which Binder would not combine with ours; move it away first", dir, rival)
		}
	}
	err = fs.WalkDir(os.DirFS(r.dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path != "." && (entry.Name()[0] == '.' || path == "binder") {
			return fs.SkipDir
		}
		if filepath.Ext(path) == ".ipynb" {
			r.notebooks = append(r.notebooks, path)
		}
		return err
	})
	if err == nil && r.notebooks == nil {
		err = fmt.Errorf("%s has no notebooks", dir)
	}
	return r, err
}

// init makes it a repository, if it is none, that ignores Jupyter's hidden copies of old notebooks.
func (r repository) init(ctx context.Context) error {
	if _, err := r.git(ctx, "init", "-q"); err != nil {
		return err
	}
	if _, err := r.git(ctx, "check-ignore", "-q", ".ipynb_checkpoints/a"); err == nil {
		return nil
	}
	path, err := r.git(ctx, "rev-parse", "--path-format=absolute", "--git-path", "info/exclude")
	if err != nil {
		return err
	}
	rules, _ := os.ReadFile(path) // there may be none
	return workbench.WriteFiles(filepath.Dir(path), map[string][]byte{"exclude": append(rules, "\n.ipynb_checkpoints/\n"...)})
}

func (r repository) has(name string) bool {
	_, err := os.Stat(filepath.Join(r.dir, name))
	return err == nil
}

func (r repository) git(ctx context.Context, args ...string) (string, error) {
	cmd, complaint := exec.CommandContext(ctx, "git", args...), new(strings.Builder)
	cmd.Dir, cmd.Stderr = r.dir, complaint
	output, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("git %s: %w: %s", args[0], err, complaint)
	}
	return strings.TrimSpace(string(output)), nil
}
