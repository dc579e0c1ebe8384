package main

import (
	"archive/zip"
	"bytes"
	"io"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/lab/workbench"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

const module = "github.com/gibbous-go/gibbous"

// world is a machine that has never seen the checkout. Its modules come from a proxy of
// the test's own, and its Go caches start empty, in the place where postBuild puts them.
type world struct {
	dir, prefix string
	proxy       string
	source      map[string][]byte // what a release would hold
}

func newWorld(t *testing.T) *world {
	succeed(t, gibbous(t, nil, "setup")) // so that the module cache has all that the proxy must serve
	w := &world{dir: testkit.Must(os.MkdirTemp("", "gibbous-world")), source: map[string][]byte{}}
	w.prefix = w.path("env")
	t.Cleanup(func() { _ = exec.Command("sh", "-c", `chmod -R u+w "$0"; rm -rf "$0"`, w.dir).Run() })
	must(t, os.Chmod(w.dir, 0o755))

	root := os.DirFS("../..")
	must(t, fs.WalkDir(root, ".", func(path string, entry fs.DirEntry, err error) error {
		if _, plain := fs.Stat(root, path+"/go.mod"); err == nil && entry.IsDir() && (path == ".git" || plain == nil && path != ".") {
			return fs.SkipDir
		} else if err == nil && !entry.IsDir() && path != ".git" {
			w.source[path], err = fs.ReadFile(root, path)
		}
		return err
	}))
	w.publish(t, module, "v0.1.0", w.source)
	w.publish(t, "example.com/answer", "v1.0.0", map[string][]byte{"go.mod": []byte("module example.com/answer\n"), "answer.go": []byte("package answer\n\nconst It = 6 * 7\n")})
	downloads := filepath.Join(strings.TrimSpace(succeed(t, exec.Command("go", "env", "GOMODCACHE"))), "cache", "download")
	server := httptest.NewServer(http.FileServer(http.Dir(downloads)))
	t.Cleanup(server.Close)
	w.proxy = "file://" + w.path("proxy") + "," + server.URL
	return w
}

func must(t *testing.T, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

func (w *world) path(parts ...string) string {
	return filepath.Join(append([]string{w.dir}, parts...)...)
}

// publish adds a module's zip to the file proxy.
func (w *world) publish(t *testing.T, path, version string, files map[string][]byte) {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for name, content := range files {
		testkit.Must(testkit.Must(archive.Create(path + "@" + version + "/" + name)).Write(content))
	}
	must(t, archive.Close())
	must(t, workbench.WriteFiles(w.path("proxy", path, "@v"), map[string][]byte{"list": []byte(version + "\n"),
		version + ".info": []byte(`{"Version": "` + version + `"}`), version + ".mod": files["go.mod"], version + ".zip": packed.Bytes()}))
}

// env is the test's environment, with Go kept inside the world.
func (w *world) env(more ...string) []string {
	home := filepath.Join(w.prefix, "share", "gibbous")
	return slices.Concat(os.Environ(), []string{"GOPROXY=" + w.proxy, "GOSUMDB=off", "GOPATH=" + home + "/go", "GOMODCACHE=", "GOCACHE=" + home + "/build",
		"GOBIN=" + w.path("bin"), "CGO_ENABLED=0", "GOFLAGS=-buildvcs=false", "GIBBOUS_CACHE=" + w.path("fits"), "GIT_ALLOW_PROTOCOL=file"}, more)
}

// commit makes a folder a repository with everything in it committed.
func commit(t *testing.T, dir string) {
	succeed(t, program(t.Context(), dir, os.Environ(), "sh", "-c", "git init -q && git add -A && git -c user.name=test -c user.email=test@example.com commit -qm test"))
}

// The parts share one world, since filling its caches takes minutes.
func TestLongOutsideTheCheckout(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	w := newWorld(t)
	t.Run("Binder", w.testBinder)
	t.Run("module zip", func(t *testing.T) { w.testInstall(t, "v0.1.0", w.env()) })
	t.Run("git", func(t *testing.T) {
		must(t, workbench.WriteFiles(w.path("origin"), w.source))
		commit(t, w.path("origin"))
		succeed(t, program(t.Context(), w.path("origin"), os.Environ(), "git", "tag", "v0.2.0"))
		w.testInstall(t, "v0.2.0", w.env("GONOPROXY="+module, "GIT_CONFIG_COUNT=1",
			"GIT_CONFIG_KEY_0=url.file://"+w.path("origin")+".insteadOf", "GIT_CONFIG_VALUE_0=https://"+module))
	})
	t.Run("published", w.testPublished)
}

func (w *world) testInstall(t *testing.T, version string, env []string) {
	dir, installed := t.TempDir(), w.path("bin", "gibbous")
	run := func(args ...string) string { return succeed(t, program(t.Context(), dir, env, args...)) }
	run("go", "install", module+"/cmd/gibbous@"+version)

	edited := filepath.Join(dir, courseFolder, "03-partial-pooling.ipynb")
	must(t, workbench.WriteFiles(filepath.Dir(edited), map[string][]byte{filepath.Base(edited): []byte("mine")}))
	address := startLab(t, program(t.Context(), dir, env, installed, "lab"))
	address.Path = "/api/contents/" + courseFolder
	response := testkit.Must(http.Get(address.String()))
	defer response.Body.Close()
	testkit.Mentions(t, string(testkit.Must(io.ReadAll(response.Body))), "01-quickstart.ipynb", "10-beyond-one-grouping.ipynb", "growth.csv")
	testkit.Mentions(t, string(testkit.Must(os.ReadFile(edited))), "mine")

	addition := strings.Replace(blocks("../../docs/notebooks.md", "text")[0], "MODULE@VERSION", "example.com/answer@v1.0.0", 1)
	testkit.Mentions(t, run(installed, "run", writeNotebook(t, blocks("../../README.md", "go")[0], addition,
		"import \"example.com/answer\"\n%%\nfmt.Println(`it is`, answer.It)")), "treat:post", "it is 42")

	plain := blocks("../../docs/library.md", "go")[0]
	must(t, workbench.WriteFiles(dir, map[string][]byte{"main.go": []byte(plain), "go.mod": []byte("module plain\n")}))
	run("go", "get", module+"@"+version)
	testkit.Mentions(t, run("go", "run", "-mod=mod", "."), "sd(days|subject)", "251.")
}

// A version that the public checksum database has vouched for is pinned, and not copied.
func (w *world) testPublished(t *testing.T) {
	dir, env := filepath.Dir(writeNotebook(t, "%%")), w.env("NB_PYTHON_PREFIX="+w.prefix)
	run := func(args ...string) string { return succeed(t, program(t.Context(), dir, env, args...)) }
	run("go", "install", module+"/cmd/gibbous@v0.1.0")
	testkit.Mentions(t, run(w.path("bin", "gibbous"), "share"), "a copy of Gibbous")
	lookups := filepath.Join(strings.TrimSpace(run("go", "env", "GOMODCACHE")), "cache/download/sumdb/sum.golang.org/lookup")
	must(t, workbench.WriteFiles(lookups, map[string][]byte{module + "@v0.1.0": nil}))
	testkit.Mentions(t, run(w.path("bin", "gibbous"), "share", "-force"), "pinned at v0.1.0")
	if left := testkit.Must(os.ReadDir(filepath.Join(dir, "binder"))); len(left) != 2 {
		t.Errorf("binder holds %v", left)
	}
	testkit.Mentions(t, run("binder/postBuild"), "Compiling Gibbous")
}
