package main

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/lab/workbench"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

func TestOurBinderFolderIsTheOneThatShareWrites(t *testing.T) {
	for name, want := range workbench.BinderFiles(".", "") {
		if got := testkit.Must(os.ReadFile(filepath.Join("../../binder", name))); string(got) != string(want) {
			t.Errorf("binder/%s should be:\n%s", name, want)
		}
	}
}

const analysis = `import nb "github.com/gibbous-go/gibbous/kernelext"

var fit = nb.Fit("mine", nb.Read("my data.csv"), mixed.Model{Formula: "reaction ~ days + (days | subject)"})

%%
nb.Show(nb.Read("trial.sav"), nb.Read("trial.rds"))
nb.Show(plotting.Density(fit, "days"))
evidence, _ := fit.Evidence(context.Background())
fmt.Println("exactly", fit.Get().Summary().Parameters[1].Mean, evidence.LogML)`

// testBinder does what Binder does, short of building the image: a shared folder is cloned into
// the home of an unprivileged user, who runs postBuild and then the notebook, with no network.
func (w *world) testBinder(t *testing.T) {
	python, path := peer(t), writeNotebook(t, analysis)
	folder, home := filepath.Dir(path), w.path("home")
	must(t, os.WriteFile(filepath.Join(folder, "my data.csv"), w.source["frame/datasets/data/sleepstudy.csv"], 0o666))
	for _, name := range []string{"trial.sav", "trial.rds"} {
		must(t, os.WriteFile(filepath.Join(folder, name), w.source["frame/testdata/packages/"+name], 0o666))
	}
	want := regexp.MustCompile(`exactly .*`).FindString(succeed(t, gibbous(t, nil, "run", path)))
	succeed(t, gibbous(t, nil, "share", folder))
	commit(t, folder)
	succeed(t, exec.Command("git", "clone", "-q", folder, home))
	must(t, workbench.WriteFiles(w.path("ours"), w.source))
	for _, repository := range []string{home, w.path("ours")} {
		dockerfile := succeed(t, exec.Command(python, "-m", "repo2docker", "--no-build", "--user-id", "1000", "--user-name", "student", repository))
		testkit.Mentions(t, dockerfile, "\nFROM ", "binder/environment.yml", "./binder/postBuild")
	}

	// A virtual environment stands in for conda's.
	succeed(t, exec.Command("/usr/bin/python3", "-m", "venv", w.prefix))
	_, packages, _ := strings.Cut(string(testkit.Must(os.ReadFile(filepath.Join(home, "binder/environment.yml")))), "pip:")
	install := strings.Fields("install -q --no-compile " + strings.ReplaceAll(packages, " - ", " "))
	succeed(t, exec.Command(w.prefix+"/bin/pip", install...))
	if os.Getuid() == 0 {
		succeed(t, exec.Command("chown", "-R", "65534", w.prefix, home, w.path("ours")))
	}
	student := func(dir, network string, args ...string) *exec.Cmd {
		goFolder := strings.TrimSpace(succeed(t, exec.Command("go", "env", "GOROOT"))) + "/bin"
		env := []string{"HOME=" + home, "NB_PYTHON_PREFIX=" + w.prefix, "PATH=" + goFolder + ":/usr/bin:/bin", "GOPROXY=" + w.proxy, "GOSUMDB=off"}
		return program(t.Context(), dir, env, slices.Concat([]string{"/usr/bin/python3", testkit.Must(filepath.Abs("testdata/student.py")), network}, args)...)
	}
	t.Log(succeed(t, student(home, "online", "binder/postBuild")))
	succeed(t, student(w.path("ours"), "online", "binder/postBuild"))
	cached := func() int { return len(testkit.Must(filepath.Glob(w.prefix + "/share/gibbous/build/*/*"))) }
	before, socket := cached(), filepath.Join(home, "lab.sock")

	lab := student(home, "offline", w.prefix+"/bin/jupyter-lab", "--no-browser", "--ServerApp.sock="+socket, "--ServerApp.base_url=/user/x/",
		"--IdentityProvider.token=secret", "--LabApp.news_url=None", "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate")
	notes := new(strings.Builder)
	lab.Stdout = notes
	must(t, lab.Start())
	t.Cleanup(func() { _ = lab.Wait(); t.Log(notes) }) // it reports the signal that stopped it
	awaitServer(t, "unix", socket)
	shown := browse(t, testkit.Must(url.Parse(hub(t, socket)+"/user/x/lab/tree/test.ipynb?token=secret")))
	if testkit.Mentions(t, strings.Join(shown.Text, "\n"), want, "Zürich"); want == "" || len(shown.Pictures) != 1 {
		t.Errorf("want %q and a picture, got %v", want, shown)
	}
	if added := cached() - before; added > before/20 {
		t.Errorf("the cell added %d files to a build cache of %d, so that was not warm", added, before)
	}
	status, _ := os.ReadFile(fmt.Sprint("/proc/", lab.Process.Pid, "/status")) // only for the log
	t.Logf("JupyterLab's peak memory: %s", regexp.MustCompile(`VmHWM.*`).Find(status))
}

// hub serves a socket over HTTP, as a JupyterHub's proxy would.
func hub(t *testing.T, socket string) string {
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: "localhost"})
	proxy.Transport = &http.Transport{DialContext: func(context.Context, string, string) (net.Conn, error) { return net.Dial("unix", socket) }}
	server := httptest.NewServer(proxy)
	t.Cleanup(server.Close)
	return server.URL
}
