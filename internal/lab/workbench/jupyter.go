package workbench

import (
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// jupyter returns a command that runs the private Python with the kernel in view.
// Its configuration is private too, so no setting of the user's can turn the token off.
func (b *Bench) jupyter(args ...string) *exec.Cmd {
	cmd := exec.Command(b.Python(), args...)
	own := append([]string{"JUPYTER_PATH=" + b.jupyterPath(), "JUPYTER_CONFIG_DIR=" + b.path("config"),
		"GIBBOUS_PROXY=" + os.Getenv("GOPROXY")}, isolated...)
	inherited := slices.DeleteFunc(os.Environ(), func(setting string) bool {
		name, _, _ := strings.Cut(setting, "=")
		return strings.HasPrefix(name, "JUPYTER_TOKEN") || slices.ContainsFunc(own, func(s string) bool { return strings.HasPrefix(s, name+"=") })
	})
	cmd.Env = slices.Concat(inherited, own)
	return cmd
}

// Lab returns the command that serves a folder on the loopback address, and opens any
// notebook within it. If the port is taken, Jupyter tries the next ones.
func (b *Bench) Lab(folder, notebook string, port int, browser bool) (*exec.Cmd, error) {
	folder, err := filepath.Abs(folder)
	args := []string{"-m", "jupyterlab", "--ip=127.0.0.1", "--port=" + strconv.Itoa(port),
		"--ServerApp.open_browser=" + strconv.FormatBool(browser), "--LabApp.open_browser=" + strconv.FormatBool(browser),
		"--ServerApp.log_level=ERROR", "--LabApp.log_level=ERROR", "--ServerApp.allow_root=True",
		"--MappingKernelManager.default_kernel_name=" + KernelName, "--KernelSpecManager.allowed_kernelspecs=" + KernelName,
		// Left on, these three would each call out to the network.
		"--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate", "--LabApp.news_url=None", "--LabApp.extension_manager=readonly",
	}
	if notebook != "" {
		args = append(args, "--LabApp.default_url="+(&url.URL{Path: "/lab/tree/" + notebook}).EscapedPath())
	}
	return b.jupyter(append(args, "--ServerApp.root_dir="+folder)...), err
}

// writeLabSettings stops JupyterLab from asking whether to fetch its news.
func (b *Bench) writeLabSettings() error {
	return WriteFiles(b.path("venv", "share", "jupyter", "lab", "settings"), map[string][]byte{
		"overrides.json": []byte(`{"@jupyterlab/apputils-extension:notification": {"fetchNews": "false", "checkForUpdates": false}}`)})
}

// Execute returns the command that runs a notebook's cells in its folder and prints
// their text. Unless output is empty it writes the notebook there with its new
// outputs, as a page if the name ends in .html. The command fails if a cell does, at once or, with keepGoing, at the end.
func (b *Bench) Execute(notebook, output string, keepGoing bool) *exec.Cmd {
	return b.jupyter("-E", filepath.Join(b.scripts(), "execute.py"), KernelName, notebook, output, fmt.Sprint(keepGoing))
}

// writeScripts keeps each version of the scripts apart, since copies of the library share a home.
func (b *Bench) writeScripts() error {
	return WriteFiles(b.scripts(), map[string][]byte{"execute.py": asset("execute.py"), "page.py": asset("page.py")})
}

func (b *Bench) scripts() string {
	return b.path("scripts", digest(asset("execute.py"), asset("page.py")))
}
