// Package fitfile reads and writes saved fits, in the format that
// docs/saved-fits.md specifies.
package fitfile

import (
	"encoding/json"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Algorithm is the version of the numerics. Raise it with any change that alters the draws, evidence,
// cross-validation or prior sensitivity for a seed, so that no cache serves the old ones.
const Algorithm = 8

// Record is the content of a saved fit.
type Record struct {
	Format    int `json:"format"`
	Algorithm int `json:"algorithm"`

	Formula string            `json:"formula"`
	Family  family.Family     `json:"family"`
	Effects family.Effects    `json:"effects,omitzero"`
	Prior   prior.Set         `json:"prior"`
	With    []problem.Outcome `json:"with,omitempty"`
	Options Options           `json:"options"`

	Priors   *priors.Priors `json:"priors_in_force"`
	Run      Run            `json:"run"`
	Evidence []Evidence     `json:"evidence,omitempty"`
	// Conflicts names the parameters whose priors the data contradict. It is nil if that has yet to be checked.
	Conflicts []string `json:"conflicts,omitzero"`
	// DataWarnings are those that auditing the frame gave, which may rest on columns that are not saved.
	// It is nil if the data have yet to be audited.
	DataWarnings []string `json:"data_warnings,omitzero"`

	Columns []column.Column `json:"-"`
	Draws   [][]float64     `json:"-"` // each chain's, end to end
}

// Options are the options as the user gave them.
type Options struct {
	Sampler *Sampler `json:"sampler,omitempty"`
	Chains  int      `json:"chains"`
	Draws   int      `json:"draws"`
	Warmup  int      `json:"warmup"`
	Seed    uint64   `json:"seed,string"`
}

// Sampler is the name of a type of package sampler, and its fields.
type Sampler struct {
	Name     string          `json:"name"`
	Settings json.RawMessage `json:"settings"`
}

// Run says what the sampler did.
type Run struct {
	Chains int    `json:"chains"`
	Draws  int    `json:"draws"`
	Warmup int    `json:"warmup"`
	Size   int    `json:"size"` // numbers in a draw
	Method string `json:"method"`
	Build  string `json:"build,omitempty"` // the versions and platform
	// Seconds is the wall time that warm-up and sampling took.
	Seconds    float64      `json:"seconds"`
	Acceptance []Acceptance `json:"acceptance,omitempty"`
	// Restarted says that the first chains mixed poorly, and were replaced by Hamiltonian ones.
	Restarted bool `json:"restarted,omitempty"`
	// Divergences counts the trajectories of the No-U-Turn sampler that diverged after warm-up.
	Divergences int `json:"divergences,omitempty"`
	// Modes is set if the posterior has separate modes, of which the draws cover one.
	Modes *Modes `json:"modes,omitempty"`
}

// Modes describes the separate modes of a posterior.
type Modes struct {
	Count int  `json:"count"`
	More  bool `json:"more,omitempty"` // the search gave up at that count
	// Share is roughly the part of the posterior that the draws cover.
	Share float64 `json:"share"`
	// Next holds the coefficients at the heaviest of the others, and SameCurve says whether they fit the same curve.
	Next      []float64 `json:"next"`
	SameCurve bool      `json:"same_curve,omitempty"`
}

// Acceptance is the range of a Metropolis-Hastings step's acceptance rates.
type Acceptance struct {
	Step    string  `json:"step"`
	Lowest  float64 `json:"lowest"`
	Highest float64 `json:"highest"`
}

// Request says how a marginal likelihood was asked for.
type Request struct {
	Target   float64 `json:"target_nse"`
	Ordinate string  `json:"ordinate,omitempty"` // empty for one block
	Point    string  `json:"point,omitempty"`
	Laplace  bool    `json:"laplace,omitempty"` // the likelihood of reduced runs is Laplace's
}

// Evidence is one estimate of the log marginal likelihood, the sum of its terms.
type Evidence struct {
	Request
	LogML float64   `json:"log_ml"`
	NSE   float64   `json:"nse"`
	Terms []Term    `json:"terms"`
	Star  []float64 `json:"star"` // θ*, as a draw
}

// Term is one term of Chib's identity, with its sign.
type Term struct {
	Name   string  `json:"name"`
	Method string  `json:"method"`
	Value  float64 `json:"value"`
	NSE    float64 `json:"nse"`
}
