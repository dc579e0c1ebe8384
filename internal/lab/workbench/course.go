package workbench

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// QuickStart is the course's first notebook.
const QuickStart = "01-quickstart.ipynb"

// CopyCourse puts the course in a folder. It leaves alone the files that are there, with their edits.
func (b *Bench) CopyCourse(dir string) error {
	course := os.DirFS(filepath.Join(b.Library, "notebooks"))
	names, err := fs.Glob(course, "[^.]*.*")
	missing := map[string][]byte{}
	for _, name := range names {
		if _, absent := os.Lstat(filepath.Join(dir, name)); err == nil && absent != nil {
			missing[name], err = fs.ReadFile(course, name)
		}
	}
	if err = errors.Join(err, WriteFiles(dir, missing)); err != nil {
		return fmt.Errorf("cannot put the course in %s: %w", dir, err)
	}
	return nil
}
