package testkit_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/testkit"
)

// Every cell of a notebook is linked anew, and the linker loads all that it imports, used or not.
// So the modules are listed here, and one more needs a reason. Most come with GoNB or gonum/plot.
const (
	modulesOfACell = `github.com/gibbous-go/gibbous github.com/go-gota/gota gonum.org/v1/gonum github.com/gofrs/flock
		golang.org/x/exp golang.org/x/net golang.org/x/sys golang.org/x/text golang.org/x/tools
		github.com/janpfeifer/gonb github.com/go-logr/logr github.com/gofrs/uuid github.com/pkg/errors k8s.io/klog/v2`
	modulesOfAPlot = modulesOfACell + ` gonum.org/v1/plot golang.org/x/image github.com/golang/freetype
		git.sr.ht/~sbinet/gg github.com/ajstarks/svgo
		codeberg.org/go-fonts/liberation codeberg.org/go-latex/latex codeberg.org/go-pdf/fpdf`
)

// heavyPackages belong to the standard library or to those modules. A template also keeps
// the linker from dropping any exported method, since it calls them by name.
const heavyPackages = `net/http crypto/tls crypto/x509 text/template html/template go/types testing
	golang.org/x/text/language golang.org/x/text/encoding/japanese golang.org/x/text/encoding/korean
	golang.org/x/text/encoding/simplifiedchinese golang.org/x/text/encoding/traditionalchinese`

func TestCellsLinkNothingHeavy(t *testing.T) {
	for _, c := range []struct{ imported, modules string }{
		{"kernelext frame/datasets mixed/auxiliary", modulesOfACell},
		{"plotting", modulesOfAPlot},
	} {
		args := []string{"list", "-deps", "-f", "{{.ImportPath}} {{with .Module}}{{.Path}}{{end}}"}
		for name := range strings.FieldsSeq(c.imported) {
			args = append(args, module+name)
		}
		listing := testkit.Must(exec.CommandContext(t.Context(), "go", args...).Output())
		for line := range strings.Lines(string(listing)) {
			name, from, _ := strings.Cut(strings.TrimSpace(line), " ")
			isAllowed := from == "" || slices.Contains(strings.Fields(c.modules), from)
			if !isAllowed || slices.Contains(strings.Fields(heavyPackages), name) {
				t.Errorf("a cell that imports %s links %s", c.imported, name)
			}
		}
	}
}
