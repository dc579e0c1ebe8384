package share

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/statfile"
	"github.com/gibbous-go/gibbous/internal/lab/workbench"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// warnings names what works here and would not on Binder.
func (r repository) warnings(ctx context.Context) (all []string) {
	if ignored := slices.DeleteFunc([]string{"environment.yml", "requirements.txt", "apt.txt", "postBuild", "Dockerfile"},
		func(name string) bool { return !r.has(name) }); len(ignored) > 0 {
		all = append(all, fmt.Sprintf("Binder now ignores %s; it reads only the binder folder.", table.List(ignored)))
	}
	if hidden, _ := r.git(ctx, "ls-files", "--others", "--ignored", "--exclude-standard", "binder"); hidden != "" {
		all = append(all, "git ignores part of the binder folder; add it with: git add -f binder")
	}
	for _, name := range r.notebooks {
		all = append(all, r.inspect(ctx, name)...)
	}
	return all
}

var reads = regexp.MustCompile("\\b(?:nb|kernelext|frame|mixed)\\.(?:Read|Load)\\(\\s*[\"`]([^\"`]+)")

// lines is a cell's source, which is a string or a list of them.
type lines []string

func (l *lines) UnmarshalJSON(text []byte) error {
	if text[0] == '"' {
		text = slices.Concat([]byte("["), text, []byte("]"))
	}
	return json.Unmarshal(text, (*[]string)(l))
}

// inspect looks at a notebook's kernel, and at the files that it reads by name.
func (r repository) inspect(ctx context.Context, name string) (all []string) {
	var notebook struct {
		Metadata struct{ Kernelspec struct{ Name string } }
		Cells    []struct {
			Type   string `json:"cell_type"`
			Source lines
		}
	}
	content, err := os.ReadFile(filepath.Join(r.dir, name))
	if err != nil || json.Unmarshal(bytes.TrimPrefix(content, []byte("\ufeff")), &notebook) != nil || notebook.Cells == nil {
		return []string{name + " is not a readable notebook."}
	}
	if kernel := notebook.Metadata.Kernelspec.Name; kernel != workbench.KernelName {
		all = append(all, name+" does not ask for the kernel Go (Gibbous); choose that in JupyterLab and save.")
	}
	for _, cell := range notebook.Cells {
		for _, match := range reads.FindAllStringSubmatch(strings.Join(cell.Source, ""), -1) {
			file := path.Join(path.Dir(name), match[1])
			target, err := filepath.EvalSymlinks(filepath.Join(r.dir, file))
			switch _, unignored := r.git(ctx, "check-ignore", "-q", "--", file); {
			case cell.Type != "code":
			case path.IsAbs(match[1]) || err != nil || !strings.HasPrefix(target, r.dir+string(filepath.Separator)):
				all = append(all, fmt.Sprintf("%s reads %s, which is not a relative path to a file in the folder.", name, match[1]))
			case unignored == nil:
				all = append(all, fmt.Sprintf("%s reads %s, which git ignores.", name, match[1]))
			case r.leavesCatalog(ctx, file):
				all = append(all, fmt.Sprintf("%s reads %s, whose value labels are in a .sas7bcat that git ignores.", name, match[1]))
			}
		}
	}
	return all
}

// leavesCatalog reports whether a file is a SAS data set whose catalog would not be shared with it.
func (r repository) leavesCatalog(ctx context.Context, file string) bool {
	catalog := statfile.CatalogBeside(filepath.Join(r.dir, file))
	if catalog == "" || !strings.Contains(strings.ToLower(file), ".sas7bdat") {
		return false
	}
	_, unignored := r.git(ctx, "check-ignore", "-q", "--", catalog)
	return unignored == nil
}
