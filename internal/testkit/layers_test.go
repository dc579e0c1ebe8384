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
	"internal/numeric/vec internal/language/curve internal/numeric/random internal/numeric/linalg internal/numeric/quadrature internal/numeric/diagnostics internal/support/progress internal/engine/chain internal/support/parallel internal/support/atomicfile internal/support/suggest internal/support/cache",
	"internal/language/formula internal/support/table",
	"internal/data/column internal/data/statfile internal/data/reader internal/language/design internal/answer/audit internal/data/explore frame frame/datasets",
	"mixed/family mixed/prior mixed/sampler",
	"internal/model/likelihood internal/model/law internal/engine/sweep internal/inside internal/model/priors internal/model/posterior internal/engine/collapsed internal/engine/evidence internal/fitfile " +
		"internal/papers/gibbs internal/papers/chibcarlin internal/papers/greenberg internal/papers/zegerkarim internal/papers/damien internal/papers/gee internal/papers internal/answer/predictive internal/model/equation",
	"mixed mixed/auxiliary",
	"plotting",
	"kernelext",
	"internal/lab/workbench internal/lab/share cmd/gibbous",
	"internal/papers/studies internal/papers/tables internal/bench",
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
