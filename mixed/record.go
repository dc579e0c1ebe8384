package mixed

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/gibbous-go/gibbous/internal/model/equation"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Equation is a model as mathematics: its hierarchy, then its priors. A notebook typesets it.
type Equation struct{ text, latex string }

// Equation returns the model with the priors in force.
func (f *Fit) Equation() Equation {
	var outcomes []equation.Outcome
	for _, o := range f.problem.Outcomes() {
		outcomes = append(outcomes, equation.Outcome{Design: o.Design, Family: o.Scales.Family})
	}
	return Equation{text: equation.Text(f.problem.Priors, outcomes...), latex: equation.LaTeX(f.problem.Priors, outcomes...)}
}

// String renders the equation as text.
func (e Equation) String() string { return e.text }

// LaTeX renders the equation as an aligned environment of amsmath, to put in display math.
func (e Equation) LaTeX() string { return e.latex }

// Provenance is what someone needs to make a fit again, besides the data themselves.
type Provenance struct {
	Model   Model
	Options Options
	// Build names the versions of Gibbous and Go, and the platform, that made the draws.
	Build string
	// Algorithm is the version of the numerics. While it stays the same, so do the draws for a seed.
	Algorithm int
	// DataHash is the SHA-256 of the columns that the formulas use.
	DataHash string
}

// Provenance returns the record of how f was made.
func (f *Fit) Provenance() Provenance {
	hash := sha256.New()
	_ = writeCSV(hash, f.problem.Columns) // a hash cannot fail
	return Provenance{f.Model(), f.opts, f.run.Build, f.algorithm, fmt.Sprintf("%x", hash.Sum(nil))}
}

func build() string {
	const module = "github.com/gibbous-go/gibbous"
	version := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Replace == nil && m.Version != "" {
				version = m.Version
			}
		}
	}
	return fmt.Sprintf("Gibbous %s, %s, %s/%s", version, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}

// String renders the record as text.
func (p Provenance) String() string { return p.table().Text() }

// HTML renders the record for a notebook.
func (p Provenance) HTML() string { return p.table().HTML() }

func (p Provenance) table() table.Table {
	o := p.Options
	priors, _ := json.Marshal(p.Model.Prior) // the model checked that its numbers are finite
	how := "sampler.Default{}"
	if o.Sampler != nil {
		how = fmt.Sprintf("%#v", o.Sampler)
	}
	formulas := [][]string{{"Formula", p.Model.Formula}}
	for _, further := range p.Model.With {
		formulas = append(formulas, []string{"With", further.Formula})
	}
	return table.Table{Words: table.Leading(2), Rows: append(formulas, [][]string{
		{"Family", p.Model.spec().Distributions()},
		{"Priors given", string(priors)},
		{"Sampler", how},
		{"Options", fmt.Sprintf("Chains %d, Draws %d, Warmup %d (0 is the default), Seed %d",
			o.Chains, o.Draws, o.Warmup, o.Seed)},
		{"Made by", fmt.Sprintf("%s; algorithm version %d", cmp.Or(p.Build, "an unknown build"), p.Algorithm)},
		{"Data SHA-256", p.DataHash},
	}...)}
}
