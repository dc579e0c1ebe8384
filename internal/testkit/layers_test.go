package testkit_test

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/testkit"
)

const module = "github.com/gibbous-go/gibbous/"

// layers lists every package. Each may import from its own layer and earlier ones.
var layers = []string{
	"internal/vec internal/curve internal/random internal/linalg internal/quadrature internal/diagnostics internal/progress internal/chain internal/atomicfile internal/suggest internal/cache",
	"internal/formula internal/table",
	"internal/column internal/statfile internal/reader internal/design internal/audit internal/explore frame frame/datasets",
	"mixed/family mixed/prior mixed/sampler",
	"internal/likelihood internal/law internal/crossed internal/inside internal/priors internal/posterior internal/collapsed internal/evidence internal/fitfile " +
		"internal/gibbs internal/chibcarlin internal/greenberg internal/zegerkarim internal/damien internal/gee internal/papers internal/predictive internal/equation",
	"mixed mixed/auxiliary",
	"plotting",
	"kernelext",
	"internal/workbench internal/share cmd/gibbous",
	"internal/studies internal/tables internal/bench",
	"internal/testkit internal/testkit/geweke",
}

func TestLayers(t *testing.T) {
	rank := map[string]int{}
	for i, layer := range layers {
		for name := range strings.FieldsSeq(layer) {
			rank[module+name] = i + 1
		}
	}
	listing := testkit.Must(exec.CommandContext(t.Context(), "go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, module+"...").Output())
	for line := range strings.Lines(string(listing)) {
		names := strings.Fields(line)
		if rank[names[0]] == 0 {
			t.Errorf("%s is in no layer", names[0])
		}
		for _, imported := range names[1:] {
			if rank[imported] > rank[names[0]] {
				t.Errorf("%s imports %s", names[0], imported)
			}
			// Linking gonum/plot would double the time of every cell.
			if names[0] == module+"kernelext" && imported == module+"plotting" {
				t.Error("kernelext imports plotting")
			}
		}
	}
}
