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

	"github.com/gibbous-go/gibbous/internal/atomicfile"
)

// jupyter returns a command that runs the private Python with the kernel in view.
// Its configuration is private too, so no setting of the user's can turn the token off.
func (b *Bench) jupyter(args ...string) *exec.Cmd {
	cmd := exec.Command(b.Python(), args...)
	own := append([]string{"JUPYTER_PATH=" + b.jupyterPath(), "JUPYTER_CONFIG_DIR=" + b.path("config")}, isolated...)
	inherited := slices.DeleteFunc(os.Environ(), func(setting string) bool {
		name, _, _ := strings.Cut(setting, "=")
		return strings.HasPrefix(name, "JUPYTER_TOKEN") || slices.ContainsFunc(own, func(s string) bool { return strings.HasPrefix(s, name+"=") })
	})
	cmd.Env = slices.Concat(inherited, own)
	return cmd
}

// Lab returns the command that serves a folder, or opens a notebook in its folder,
// on the loopback address. If the port is taken, Jupyter tries the next ones.
func (b *Bench) Lab(path string, port int, browser bool) (*exec.Cmd, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	args := []string{"-m", "jupyterlab", "--ip=127.0.0.1", "--port=" + strconv.Itoa(port),
		"--ServerApp.open_browser=" + strconv.FormatBool(browser), "--LabApp.open_browser=" + strconv.FormatBool(browser),
		"--ServerApp.log_level=ERROR", "--LabApp.log_level=ERROR", "--ServerApp.allow_root=True",
		"--MappingKernelManager.default_kernel_name=" + KernelName, "--KernelSpecManager.allowed_kernelspecs=" + KernelName,
		// Left on, these three would each call out to the network.
		"--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate", "--LabApp.news_url=None", "--LabApp.extension_manager=readonly",
	}
	if !info.IsDir() {
		args = append(args, "--LabApp.default_url=/lab/tree/"+url.PathEscape(filepath.Base(path)))
		path = filepath.Dir(path)
	}
	return b.jupyter(append(args, "--ServerApp.root_dir="+path)...), nil
}

// writeLabSettings stops JupyterLab from asking whether to fetch its news.
func (b *Bench) writeLabSettings() error {
	dir := b.path("venv", "share", "jupyter", "lab", "settings")
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	return atomicfile.WriteBytes(filepath.Join(dir, "overrides.json"),
		[]byte(`{"@jupyterlab/apputils-extension:notification": {"fetchNews": "false", "checkForUpdates": false}}`))
}

// Execute returns the command that runs a notebook's cells in its folder and prints
// their text. Unless output is empty it writes the notebook there with its new
// outputs. The command fails if a cell does, at once or, with keepGoing, at the end.
func (b *Bench) Execute(notebook, output string, keepGoing bool) *exec.Cmd {
	return b.jupyter("-I", "-c", string(asset("execute.py")), KernelName, notebook, output, fmt.Sprint(keepGoing))
}
