package kernelext

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"sync"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer/audit"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/support/cache"
	"github.com/gibbous-go/gibbous/internal/support/progress"
	"github.com/gibbous-go/gibbous/mixed"
)

// Handle stands for a fit that is made, or read from the cache, when first needed.
// It is a [mixed.Fitted], so comparisons and plots take it as it is.
type Handle struct {
	label string
	data  func() dataframe.DataFrame
	model mixed.Model
	opts  []mixed.Options

	outcome mixed.Fitted // stands for the handle, if [Handle.Outcome] made it

	mu    sync.Mutex
	key   string
	fit   *mixed.Fit
	cache *cache.Cache // nil if it is unusable
}

var errNoHandle = errors.New("there is no fit or no data; declare one with Fit")

// Fit declares a fit of model to data, with the default options unless one set is
// given. It does no work. The cache is keyed by the columns that the formula uses
// or a warning may rest on, the model, the options and the version of the algorithms,
// but not the label.
func Fit[D Data](label string, data D, model mixed.Model, opts ...mixed.Options) *Handle {
	return &Handle{label: label, data: lazy(data), model: model, opts: opts}
}

// Label returns the name given to [Fit], or the formula if that was empty.
func (h *Handle) Label() string {
	if h.label == "" {
		return specOf(h.model).Label()
	}
	return h.label
}

// Outcome returns a handle on the same fit, whose questions and plots are about another of its outcomes:
// see [mixed.OutcomeOf]. It does no work.
func (h *Handle) Outcome(response string) *Handle {
	if h == nil {
		return nil
	}
	return &Handle{label: h.label, data: h.data, model: h.model, outcome: mixed.OutcomeOf(h, response)}
}

// Get returns the fit, or fails the cell. Call it below a %%, not in a top-level
// declaration, which every later cell would run again.
func (h *Handle) Get() *mixed.Fit {
	fit, err := h.Resolve(context.Background())
	Check(err)
	return fit
}

// Resolve is [Handle.Get] with a context and an error.
func (h *Handle) Resolve(ctx context.Context) (*mixed.Fit, error) {
	if h == nil || h.data == nil {
		return nil, errNoHandle
	}
	if h.outcome != nil {
		return h.outcome.Resolve(ctx)
	}
	if err := h.work(ctx, h.resolve); err != nil {
		return nil, fmt.Errorf("%s: %w", h.Label(), err)
	}
	return h.fit, nil
}

// Evidence returns the fit's marginal likelihood, which is cached with it.
func (h *Handle) Evidence(ctx context.Context, opts ...mixed.EvidenceOption) (mixed.Evidence, error) {
	fit, err := h.Resolve(ctx)
	if err != nil {
		return mixed.Evidence{}, err
	}
	if h.outcome != nil {
		return h.outcome.Evidence(ctx, opts...)
	}
	var e mixed.Evidence
	err = h.work(ctx, func(ctx context.Context) (err error) {
		ctx, worked := progress.Watch(ctx)
		if e, err = fit.Evidence(ctx, opts...); err == nil && worked() {
			h.store(ctx)
		}
		return err
	})
	if err != nil {
		return mixed.Evidence{}, err
	}
	return e, nil
}

// work runs a job on the handle, under a progress bar.
func (h *Handle) work(ctx context.Context, job func(context.Context) error) error {
	return attend(ctx, h.Label(), func(ctx context.Context) error {
		h.mu.Lock()
		defer h.mu.Unlock()
		return job(ctx)
	})
}

func (h *Handle) resolve(ctx context.Context) (err error) {
	if h.fit != nil {
		return nil
	}
	if len(h.opts) > 1 {
		return fmt.Errorf("Fit takes one mixed.Options, not %d", len(h.opts))
	}
	df, opts := h.data(), append(h.opts, mixed.Options{})[0]
	if h.key, err = contentKey(df, h.model, opts, fitfile.Algorithm); err != nil {
		return err
	}
	if h.cache, err = cache.Open(); err != nil {
		h.giveUpCache(err)
	} else if !h.load() {
		unlock, err := awaitOtherKernels(ctx, h.cache, h.key)
		if err != nil {
			return err
		}
		defer unlock()
		h.load() // the other kernel may have made it
	}
	if h.fit != nil {
		return nil
	}
	if h.fit, err = h.model.Fit(ctx, df, opts); err == nil {
		h.store(ctx)
	}
	return err
}

// awaitOtherKernels takes the lock on an entry, and says so in the bar if it has to wait.
func awaitOtherKernels(ctx context.Context, folder *cache.Cache, key string) (unlock func(), err error) {
	return folder.Lock(ctx, key, func() { progress.Begin(ctx, "Waiting for another kernel", 0) })
}

// load takes the fit from the cache. A damaged entry counts as none.
func (h *Handle) load() bool {
	fit, err := mixed.Load(h.cache.Path(h.key))
	if err == nil {
		h.fit = fit
		h.cache.Touch(h.key)
	}
	return err == nil
}

func (h *Handle) store(ctx context.Context) {
	if h.cache == nil || ctx.Err() != nil {
		return
	}
	if err := h.fit.Save(h.cache.Path(h.key)); err != nil {
		h.giveUpCache(err)
		return
	}
	h.cache.Trim(h.key)
}

func (h *Handle) giveUpCache(cause error) {
	h.cache = nil
	warn(fmt.Sprintf("%q cannot be cached, so every cell that uses it will sample again: %v. Set %s to a folder that you can write to.",
		h.Label(), cause, cache.DirVariable))
}

// specOf returns a model's formulas.
func specOf(model mixed.Model) problem.Spec {
	spec := problem.Spec{Formula: model.Formula}
	for _, o := range model.With {
		spec.With = append(spec.With, problem.Outcome(o))
	}
	return spec
}

// contentKey hashes everything that decides a fit. The %#v verb prints floats in
// full and maps in order.
func contentKey(df dataframe.DataFrame, model mixed.Model, opts mixed.Options, algorithm int) (string, error) {
	formulas, columns, err := specOf(model).Extract(df)
	if err != nil {
		return "", err
	}
	hashed := columns
	for _, f := range formulas {
		hashed = design.Union(hashed, audit.Context(df, f, columns))
	}
	hash := sha256.New()
	fmt.Fprintf(hash, "%d %#v %#v", algorithm, model, opts)
	for _, c := range hashed {
		fmt.Fprintf(hash, "%q %s %d %q", c.Name, c.Kind, c.Len(), c.Text)
		if c.Order != nil {
			fmt.Fprintf(hash, " in order %q", c.Order)
		}
		if err := binary.Write(hash, binary.LittleEndian, c.Numbers); err != nil {
			return "", err
		}
	}
	return hex.EncodeToString(hash.Sum(nil)), nil
}
