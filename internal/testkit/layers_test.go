package testkit_test

import (
	"fmt"
	"os/exec"
	"path"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/testkit"
)

const module = "github.com/gibbous-go/gibbous/"

// layers has a line for each layer: a folder, and then packages in it, of which "." is the folder's own.
// A package may import only from the lines above its own.
const layers = `
internal/support   atomicfile cache memo parallel progress suggest table
internal/numeric   vec
internal/numeric   linalg random diagnostics
internal/numeric   quadrature

internal/data      column statfile
internal/data      reader explore

internal/language  formula curve smooth
internal/language  design

mixed              family prior sampler
internal/model     likelihood law residual
internal/model     priors
internal/model     parameter equation
internal/model     term
internal/model     posterior
internal/model     problem
internal           fitfile

internal/engine    target chain nuts conditional lanes subject
internal/engine    closedform joint sweep
internal/engine    local
internal/engine    collapsed
internal/engine    evidence
internal/engine    bridge
internal/engine    plan

internal/papers    gibbs gee
internal/papers    chibcarlin greenberg zegerkarim damien reduced
internal/papers    .
internal/papers    classic

internal/answer    audit predictive
internal/answer    .
internal/answer    prediction derived comparison simulation
internal/answer    criticism advice plotdata dropout classes
internal/answer    forecast

frame              .
frame              datasets
mixed              . auxiliary
.                  plotting kernelext

internal/lab       workbench workbench/shim
internal/lab       share
cmd                gibbous

internal/papers    studies
internal           papers/tables bench testkit
internal/testkit   geweke
`

// violations reads lines that each name a package and then its imports.
func violations(listing string) (found []string) {
	layerOf, layer := map[string]int{}, 0
	for line := range strings.Lines(layers) {
		layer++
		names := strings.Fields(line)
		for _, name := range names[min(1, len(names)):] {
			layerOf[module+path.Join(names[0], name)] = layer
		}
	}
	for line := range strings.Lines(listing) {
		names := strings.Fields(line)
		own, known := layerOf[names[0]]
		if !known {
			found = append(found, names[0]+" is in no layer")
			continue
		}
		for _, imported := range names[1:] {
			if layerOf[imported] >= own {
				found = append(found, fmt.Sprintf("%s imports %s, which is not above it", names[0], imported))
			}
		}
	}
	return found
}

func TestLayers(t *testing.T) {
	list := exec.CommandContext(t.Context(), "go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, module+"...")
	for _, violation := range violations(string(testkit.Must(list.Output()))) {
		t.Error(violation)
	}
}

func TestLayersCanFail(t *testing.T) {
	for _, wrong := range [][2]string{
		{"internal/engine/local", "internal/engine/plan"},
		{"internal/engine/closedform", "internal/engine/sweep"},
		{"internal/engine/plan", "internal/papers/gibbs"},
		{"internal/model/term", "internal/engine/lanes"},
		{"kernelext", "plotting"}, // linking gonum/plot would double the time of every cell
		{"internal/engine/unlisted", "internal/numeric/vec"},
	} {
		if violations(module+wrong[0]+" "+module+wrong[1]) == nil {
			t.Errorf("%s may import %s", wrong[0], wrong[1])
		}
	}
}
