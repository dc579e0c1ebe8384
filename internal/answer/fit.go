package answer

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/model/problem"
)

const (
	// UsualDraws is enough for a 95% interval.
	UsualDraws = 4000
	// MostNumbers bounds the numbers that one answer may hold, at 2 GB.
	MostNumbers = 250_000_000
)

// Fit is a problem with draws from its posterior. It is safe for concurrent use.
type Fit struct {
	*problem.Problem
	// Chains holds each chain's draws, end to end, in the posterior's layout. Length counts those of one.
	Chains [][]float64
	Length int
	// Seed fixes whatever an answer simulates.
	Seed uint64

	mu     sync.Mutex // guards recent
	recent subjectDraws
}

// Handle holds a [Fit] for the public type that embeds it. It exports nothing, so it adds nothing to that
// type's API, and only [Of] opens it.
type Handle struct{ fit *Fit }

// Handle returns a handle on f.
func (f *Fit) Handle() Handle { return Handle{f} }

func (h Handle) open() *Fit { return h.fit }

// Of returns the fit of anything that embeds a [Handle], such as a *mixed.Fit.
func Of(holder interface{ open() *Fit }) *Fit { return holder.open() }

// Total counts the draws of all the chains.
func (f *Fit) Total() int { return len(f.Chains) * f.Length }

// Thinned returns up to so many draws of the parameters, evenly spaced through the chains.
func (f *Fit) Thinned(most int) [][]float64 {
	size := f.Posterior.Layout.Size
	draws := make([][]float64, min(most, f.Total()))
	for k := range draws {
		t := k * f.Total() / len(draws)
		draws[k] = f.Chains[t/f.Length][t%f.Length*size:][:size]
	}
	return draws
}

// CheckRoom refuses so many draws of so many rows if they, with the points that they are made at, pass [MostNumbers].
func (f *Fit) CheckRoom(draws, rows int) error {
	point := 3*f.Posterior.Layout.Size + 20*f.Posterior.Dim() // about the numbers that one holds
	if draws > MostNumbers/(rows+point) {
		return fmt.Errorf("%d draws of %d rows pass the limit of %d numbers; lower Query.Draws", draws, rows, MostNumbers)
	}
	return nil
}

// Copies returns how often a model takes each row of its frame: once, not at all, or as frequency() says.
func Copies(p *problem.Problem) []int {
	counts := make([]int, p.Columns[0].Len())
	for _, row := range p.Design.Rows {
		counts[row]++
	}
	return counts
}

// Repeated lists a frame's rows, each as often as it has [Copies] and at least once.
func Repeated(copies []int) (rows []int) {
	for row, count := range copies {
		rows = append(rows, slices.Repeat([]int{row}, max(count, 1))...)
	}
	return rows
}

// Names returns the parameters' names.
func (f *Fit) Names() []string { return NamesOf(f.Posterior.Layout.Parameters) }

// NamesOf returns the names of some quantities.
func NamesOf(quantities []parameter.Quantity) []string {
	names := make([]string, len(quantities))
	for k, q := range quantities {
		names[k] = q.Name
	}
	return names
}

// Find returns a parameter or an entry of D.
func (f *Fit) Find(name string) (parameter.Quantity, error) {
	all := slices.Concat(f.Posterior.Layout.Parameters, f.Posterior.Layout.Entries)
	k, err := priors.Find(name, NamesOf(all))
	if err != nil {
		return parameter.Quantity{}, err
	}
	return all[k], nil
}

// ByChain returns a quantity's draws, by chain and then in order.
func (f *Fit) ByChain(q parameter.Quantity) [][]float64 {
	return q.Of(f.Chains, f.Posterior.Layout.Size)
}

// Pooled returns a quantity's draws, one chain after another.
func (f *Fit) Pooled(q parameter.Quantity) []float64 { return slices.Concat(f.ByChain(q)...) }

// Draws returns those of a parameter, an entry of D or an effect. A subject's effects can be slow to draw.
func (f *Fit) Draws(ctx context.Context, name string) ([][]float64, error) {
	q, err := f.Find(name)
	if err == nil {
		return f.ByChain(q), nil
	}
	if strings.HasPrefix(name, "b(") {
		return f.effect(ctx, name)
	}
	return nil, err
}

// Outcome returns the fit as the k-th of its model's outcomes sees it.
func (f *Fit) Outcome(k int) *Fit {
	if k == f.Index {
		return f
	}
	return &Fit{Problem: f.Outcomes()[k], Chains: f.Chains, Length: f.Length, Seed: f.Seed}
}
