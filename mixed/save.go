package mixed

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer/audit"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/support/atomicfile"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

// Save writes the whole fit to a file that later versions can also [Load]: the
// model, options, draws, any evidence, and the data columns that the formula
// uses. An existing file is replaced only once the new one is complete.
func (f *Fit) Save(path string) error {
	if err := f.exists(); err != nil {
		return err
	}
	r, err := f.record()
	if err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error { return fitfile.Write(w, r) })
}

// record returns all that is saved of a fit.
func (f *Fit) record() (fitfile.Record, error) {
	f = f.whole()
	o := f.opts
	p := f.problem
	r := fitfile.Record{Format: fitfile.FormatOf(p), Algorithm: f.algorithm,
		Formula: p.Spec.Formula, Family: p.Spec.Family, Effects: p.Spec.Effects, Prior: p.Spec.Prior, With: p.Spec.With,
		Options: fitfile.Options{Chains: o.Chains, Draws: o.Draws, Warmup: o.Warmup, Seed: o.Seed},
		Priors:  p.Priors, Run: f.run, Columns: p.Columns, Draws: f.draws, Conflicts: f.conflicts.Known(),
		DataWarnings: p.Audited}
	if o.Sampler != nil {
		settings, err := json.Marshal(o.Sampler)
		if err != nil {
			return r, err
		}
		r.Options.Sampler = &fitfile.Sampler{Name: reflect.TypeOf(o.Sampler).Name(), Settings: settings}
	}
	f.mu.Lock()
	r.Evidence = slices.Clone(f.evidence)
	f.mu.Unlock()
	return r, nil
}

// Load reads a fit that [Fit.Save] wrote.
func Load(path string) (*Fit, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	r, err := fitfile.Read(file, info.Size())
	if err != nil {
		return nil, fmt.Errorf("cannot load %s: %w", path, err)
	}
	f, err := restore(r)
	if err != nil {
		return nil, fmt.Errorf("cannot load %s: it is damaged: %w", path, err)
	}
	return f, nil
}

func restore(r fitfile.Record) (*Fit, error) {
	o := r.Options
	f := &Fit{opts: Options{Chains: o.Chains, Draws: o.Draws, Warmup: o.Warmup, Seed: o.Seed},
		algorithm: r.Algorithm, run: r.Run, draws: r.Draws, evidence: r.Evidence}
	f.conflicts.Restore(r.Conflicts)
	var err error
	if f.opts.Sampler, err = restoreSampler(o.Sampler); err != nil {
		return nil, err
	}
	if err := f.opts.check(); err != nil {
		return nil, err
	}
	spec := problem.Spec{Formula: r.Formula, Family: r.Family, Effects: r.Effects, Prior: r.Prior, With: r.With}
	formulas, err := spec.Parse()
	if err != nil {
		return nil, err
	}
	if r.With == nil && !design.AreColumnsOf(formulas[0], r.Columns) { // several outcomes find theirs by name
		return nil, errors.New("its columns are not those of its formula")
	}
	if f.problem, err = modelOf(spec).bind(context.Background(), formulas, r.Columns, r.Priors); err != nil {
		return nil, err
	}
	if r.Run.Size != f.problem.Posterior.Layout.Size || r.Run.Chains != f.opts.chains() {
		return nil, errors.New("its draws are not those of its model")
	}
	if r.DataWarnings == nil {
		r.DataWarnings = audit.OfOutcomes(f.problem, func(*problem.Problem) []column.Column { return nil })
	}
	f.problem.KeepAudit(r.DataWarnings)
	f.handOver()
	return f, nil
}

func restoreSampler(saved *fitfile.Sampler) (sampler.Sampler, error) {
	if saved == nil {
		return nil, nil
	}
	kinds := []sampler.Sampler{
		sampler.Default{}, sampler.ChibCarlin{}, sampler.ChibGreenbergWinkelmann{},
		sampler.ZegerKarim{}, sampler.DamienWakefieldWalker{},
	}
	for _, kind := range kinds {
		if t := reflect.TypeOf(kind); t.Name() == saved.Name {
			value := reflect.New(t)
			err := json.Unmarshal(saved.Settings, value.Interface())
			return value.Elem().Interface().(sampler.Sampler), err
		}
	}
	return nil, fmt.Errorf("it names an unknown sampler, %q", saved.Name)
}
