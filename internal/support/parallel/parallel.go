// Package parallel shares independent jobs among the processors.
package parallel

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
)

// Share runs a job for each of 0 to n−1, on as many workers as there are processors. Each worker calls
// start once, to get a job with work space of its own. The error is that of the first job to have one.
//
// The caller is one of the workers, so a small task does not wait for another processor to wake.
func Share(ctx context.Context, n int, start func() func(i int) error) error {
	var next, failed atomic.Int64
	var pending sync.WaitGroup
	errs := make([]error, n)
	failed.Store(int64(n))
	pending.Add(n)
	work := func() {
		job := sync.OnceValue(start)
		for i := next.Add(1) - 1; i < int64(n); i = next.Add(1) - 1 {
			if i < failed.Load() && ctx.Err() == nil {
				if errs[i] = guard(func() error { return job()(int(i)) }); errs[i] != nil {
					failed.Store(i)
				}
			}
			pending.Done()
		}
	}
	for range min(n, runtime.GOMAXPROCS(0)) - 1 {
		go work()
	}
	work()
	pending.Wait()
	return cmp.Or(ctx.Err(), cmp.Or(errs...))
}

// Do is Share for jobs that need no work space, and watch any context themselves.
func Do(n int, job func(i int) error) error {
	return Share(context.Background(), n, func() func(int) error { return job })
}

// guard turns a panic into an error, since no caller could recover it from another goroutine.
func guard(job func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error, please report it: %v", cause)
		}
	}()
	return job()
}

// Make returns n things, built in parallel. A panic in build reaches the caller.
func Make[T any](n int, build func(i int) T) []T {
	all := make([]T, n)
	if err := Do(n, func(i int) error { all[i] = build(i); return nil }); err != nil {
		panic(err)
	}
	return all
}

// Both runs two jobs in parallel, as [Make] does.
func Both(first, second func()) {
	Make(2, func(i int) bool { [...]func(){first, second}[i](); return true })
}
