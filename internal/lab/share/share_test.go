package share

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/lab/workbench"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

type library string

func (l library) Published() string { return string(l) }
func (library) Source() (map[string][]byte, error) {
	return map[string][]byte{"go.mod": []byte("module m\n")}, nil
}

const plain = `{"metadata": {"kernelspec": {"name": "gibbous"}}, "cells": []}`

func folder(t *testing.T, files ...string) string {
	dir := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		if err := workbench.WriteFiles(dir, map[string][]byte{files[i]: []byte(files[i+1])}); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func share(t *testing.T, dir string, version library, force bool) (string, error) {
	var out strings.Builder
	err := Folder(t.Context(), dir, version, force, &out)
	return out.String(), err
}

func read(dir, name string) string {
	return string(testkit.Must(os.ReadFile(filepath.Join(dir, name))))
}

func TestNothingIsOverwrittenUnasked(t *testing.T) {
	dir := folder(t, "a.ipynb", plain, "binder/postBuild", "mine", "binder/gibbous/notes.txt", "kept", "binder/apt.txt", "vim")
	_, err := share(t, dir, "", false)
	testkit.Refused(t, err, "postBuild", "the folder gibbous", "-force")
	if entries := testkit.Must(os.ReadDir(dir)); len(entries) != 2 || read(dir, "binder/postBuild") != "mine" {
		t.Errorf("the folder changed: %v", entries)
	}
	testkit.Mentions(t, testkit.Must(share(t, dir, "", true)), "a copy of Gibbous", "public", "git remote add")
	testkit.Mentions(t, read(dir, "binder/postBuild")+read(dir, "binder/gibbous/go.mod")+read(dir, "binder/apt.txt"), "-C binder/gibbous", "module m", "vim")

	testkit.Must(exec.Command("git", "-C", dir, "check-ignore", "in/.ipynb_checkpoints/a.ipynb").Output())
	testkit.Must(exec.Command("git", "-C", dir, "remote", "add", "upstream", "git@github.com:a/b.git").Output())
	testkit.Must(exec.Command("git", "-C", dir, "checkout", "-qb", "talk").Output())
	testkit.Mentions(t, testkit.Must(share(t, dir, "", false)), "git push -u upstream", "badge_logo.svg)](https://mybinder.org/v2/gh/a/b/talk?urlpath=lab%2Ftree%2Fa.ipynb)")
	testkit.Must(share(t, dir, "v1.2.3", true))
	testkit.Mentions(t, read(dir, "binder/postBuild"), "cmd/gibbous@v1.2.3 setup")
}

func TestWhatCannotBeShared(t *testing.T) {
	outer := folder(t, "inner/a.ipynb", plain)
	testkit.Must(share(t, outer, "", false))
	home := folder(t, "a.ipynb", plain)
	t.Setenv("HOME", home+"/")
	for dir, phrase := range map[string]string{
		home: "home folder",
		folder(t, "data.csv", "", ".ipynb_checkpoints/a.ipynb", plain): "no notebooks",
		folder(t, "a.ipynb", plain, ".binder/apt.txt", ""):             ".binder",
		filepath.Join(outer, "inner"):                                  "inside the repository",
		filepath.Join(outer, "inner", "a.ipynb"):                       "not a folder",
	} {
		_, err := share(t, dir, "", false)
		testkit.Refused(t, err, phrase)
	}
}

func TestWarnings(t *testing.T) {
	const reading = `{"cells": [{"cell_type": "code", "source": ["nb.Read(\"../ok.csv\"), nb.Read(\"/data/far.csv\")\n", "frame.Read(\"hidden.csv\")"]},
		{"cell_type": "code", "source": "nb.Read(\"absent.csv\")"}, {"cell_type": "markdown", "source": "nb.Read(\"example.csv\")"}]}`
	said := testkit.Must(share(t, folder(t, "in/a.ipynb", reading, "b.ipynb", "text", "c.ipynb", "\ufeff"+plain, "ok.csv", "", "in/hidden.csv", "",
		".gitignore", "hidden*\n*.mod\n", "requirements.txt", ""), "", false))
	testkit.Mentions(t, said, "far.csv, which is not", "absent.csv, which is not", "hidden.csv, which git ignores", "a.ipynb does not ask",
		"b.ipynb is not a readable", "ignores requirements.txt", "git add -f binder")
	if strings.Count(said, "Warning:") != 7 {
		t.Error(said)
	}
}

func TestSharingTheFilesOfStatisticsPackages(t *testing.T) {
	const reading = `{"metadata": {"kernelspec": {"name": "gibbous"}},
		"cells": [{"cell_type": "code", "source": "nb.Read(\"a.sas7bdat\"), nb.Read(\"b.sav\")"}]}`
	dir := folder(t, "a.ipynb", reading, "a.sas7bdat", "", "b.sav", "", "formats.sas7bcat", "", ".gitignore", "formats*\n")
	said := testkit.Must(share(t, dir, "", false))
	testkit.Mentions(t, said, "a.sas7bdat, whose value labels are in a .sas7bcat that git ignores")
	if strings.Count(said, "Warning:") != 1 {
		t.Error(said)
	}
	testkit.Mentions(t, read(dir, "binder/environment.yml"), "- pyreadstat==", "- rdata>=")
}

func TestLaunchLinks(t *testing.T) {
	for remote, want := range map[string]string{
		"https://user:token@github.com/a/b.git": "gh/a/b",
		"ssh://git@github.com:22/a/b/":          "gh/a/b",
		"git@gitlab.com:a/sub/b.git":            "gl/a%2Fsub%2Fb",
		"https://token@example.org:8443/b.git":  "git/https%3A%2F%2Fexample.org%3A8443%2Fb.git",
		"git@example.org:a/b":                   "git/https%3A%2F%2Fexample.org%2Fa%2Fb",
		"/srv/b.git":                            "",
		"file:///srv/b.git":                     "",
	} {
		if got, ok := launchLink(remote, "x/y", "my work.ipynb"); ok != (want != "") || ok && got != "https://mybinder.org/v2/"+want+"/x%2Fy?urlpath=lab%2Ftree%2Fmy%2520work.ipynb" {
			t.Errorf("%s gives %q", remote, got)
		}
	}
}
