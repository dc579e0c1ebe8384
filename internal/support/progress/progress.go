// Package progress carries an observer of long work in a context.
package progress

import (
	"context"
	"sync"
	"sync/atomic"
)

// Observer hears how much of a stage is done. A total of zero means unknown.
type Observer func(stage string, done, total int)

type key struct{}

// With returns a context whose work reports to observe, one call at a time, as
// well as to any observer that ctx has.
func With(ctx context.Context, observe Observer) context.Context {
	earlier, ok := ctx.Value(key{}).(Observer)
	if !ok {
		return context.WithValue(ctx, key{}, observe)
	}
	return context.WithValue(ctx, key{}, Observer(func(stage string, done, total int) {
		earlier(stage, done, total)
		observe(stage, done, total)
	}))
}

// Silent returns a context whose work reports to no one.
func Silent(ctx context.Context) context.Context { return context.WithValue(ctx, key{}, nil) }

// Stage counts the steps of one piece of work, from any goroutine.
type Stage struct {
	mu          sync.Mutex
	observe     Observer
	name        string
	done, total int
}

// Begin announces a stage of total steps.
func Begin(ctx context.Context, name string, total int) *Stage {
	observe, _ := ctx.Value(key{}).(Observer)
	s := &Stage{observe: observe, name: name, total: total}
	s.Add(0)
	return s
}

// Add records n more steps.
func (s *Stage) Add(n int) {
	if s.observe == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.done += n
	s.observe(s.name, s.done, s.total)
}

// Watch returns a context that reports as ctx does, and a function that says
// whether any work has been done under it.
func Watch(ctx context.Context) (context.Context, func() bool) {
	var worked atomic.Bool
	return With(ctx, func(string, int, int) { worked.Store(true) }), worked.Load
}
