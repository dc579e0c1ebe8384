package main

import (
	"bufio"
	"cmp"
	"encoding/json"
	"flag"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gibbous-go/gibbous/internal/testkit"
)

var screenshots = flag.String("screenshots", "", "keep the browser's screenshots in this folder, to look at")

// startLab returns the address, with its token, of a lab that stops with the test.
func startLab(t *testing.T, cmd *exec.Cmd) *url.URL {
	cmd.Args = append(cmd.Args, "-no-browser", "-port", "18888")
	lines, log := bufio.NewScanner(testkit.Must(cmd.StderrPipe())), ""
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() }) // it reports the signal that stopped it
	for lines.Scan() {
		if log += lines.Text() + "\n"; strings.Contains(lines.Text(), "http://127.0.0.1") {
			address := testkit.Must(url.Parse(strings.TrimSpace(lines.Text())))
			awaitServer(t, "tcp", address.Host)
			return address
		}
	}
	t.Fatal(log)
	return nil
}

// awaitServer is needed because Jupyter prints its address before it listens.
func awaitServer(t *testing.T, network, address string) {
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(100 * time.Millisecond) {
		if connection, err := net.Dial(network, address); err == nil {
			_ = connection.Close()
			return
		} else if time.Now().After(deadline) {
			t.Fatal(err)
		}
	}
}

// peer returns the Python that has Playwright and repo2docker.
func peer(t *testing.T) string {
	needsKernel(t)
	python := os.Getenv("GIBBOUS_TEST_PYTHON")
	if _, err := exec.LookPath("chromium"); err != nil || python == "" {
		testkit.Need(t, "chromium, and GIBBOUS_TEST_PYTHON set to a Python that has playwright and jupyter-repo2docker")
	}
	return python
}

// page is what Chromium saw.
type page struct {
	Text, Alts, Requests []string
	Pictures             [][2]int // pixels in the file, and on the page
	Formulas             int
}

// browse runs the notebook at an address in Chromium, or opens a file. Neither may fetch from elsewhere.
func browse(t *testing.T, address *url.URL) (shown page) {
	report := succeed(t, exec.CommandContext(t.Context(), peer(t), "testdata/browse.py", address.String(), cmp.Or(*screenshots, t.TempDir())))
	if err := json.Unmarshal([]byte(report), &shown); err != nil {
		t.Fatal(report)
	}
	for _, request := range shown.Requests {
		if strings.HasPrefix(request, "http") && !strings.HasPrefix(request, "http://"+address.Host+"/") {
			t.Errorf("the page fetched %s", request)
		}
	}
	return shown
}

func (p page) isQuickstart(t *testing.T) {
	testkit.Mentions(t, strings.Join(p.Text, "\n"), "sd(post|id)", "very strong", "-915.3")
	testkit.Mentions(t, strings.Join(p.Alts, "\n"), "Trace plots of")
	if len(p.Pictures) != 5 || slices.ContainsFunc(p.Pictures, func(p [2]int) bool { return p[0] != 2*p[1] }) {
		t.Errorf("want five pictures at double density, got %v", p.Pictures)
	}
}

func TestLongLabInChromium(t *testing.T) {
	testkit.Long(t)
	peer(t)
	address := startLab(t, gibbous(t, nil, "lab", writeFile(t, "quick start.ipynb", testkit.Must(os.ReadFile(quickstart)))))
	response := testkit.Must(http.Get("http://" + address.Host + "/api/contents"))
	if response.Body.Close() != nil || response.StatusCode != http.StatusForbidden {
		t.Errorf("without the token the server answers %s", response.Status)
	}
	browse(t, address).isQuickstart(t)
}

func TestLongPageIsSelfContained(t *testing.T) {
	testkit.Long(t)
	peer(t)
	path := filepath.Join(t.TempDir(), "quick.html")
	succeed(t, gibbous(t, nil, "run", "-o", path, quickstart))
	shown := browse(t, &url.URL{Scheme: "file", Path: path})
	if shown.isQuickstart(t); shown.Formulas < 3 {
		t.Errorf("%d formulas were typeset", shown.Formulas)
	}
}
