package workbench

import (
	"bytes"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/statfile"
)

// BinderFiles returns the contents of a binder folder. The library is a folder
// of the repository, or else a published version.
func BinderFiles(folder, version string) map[string][]byte {
	run := "go run -C " + folder + " ./cmd/gibbous"
	if version != "" {
		run = "go run " + modulePath + "/cmd/gibbous@" + version
	}
	jupyterLab := strings.Fields(string(asset("requirements.txt")))[0]
	packages := strings.Join(strings.Fields(jupyterLab+" "+statfile.Requirements), "\n      - ")
	return map[string][]byte{
		"environment.yml": bytes.Replace(asset("environment.yml"), []byte("PACKAGES"), []byte(packages), 1),
		"postBuild":       bytes.Replace(asset("postBuild"), []byte("GO_RUN"), []byte(run), 1),
	}
}
