package kernelext

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"time"

	"github.com/gibbous-go/gibbous/internal/support/progress"
)

var errInterrupted = errors.New("interrupted; the unfinished work was not stored")

type barKey struct{}

// attend runs a job, showing a bar once it has taken a second. An interrupt
// cancels it, and a panic becomes an error. A job within a job shares its bar.
func attend(ctx context.Context, label string, job func(context.Context) error) error {
	const delay, refresh, grace = time.Second, 200 * time.Millisecond, 500 * time.Millisecond
	if outer, ok := ctx.Value(barKey{}).(*bar); ok {
		defer outer.relabel(outer.relabel(label))
		return job(ctx)
	}
	parent := ctx
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt)
	defer stop()
	b := &bar{label: label, stage: "Working"}
	defer b.clear()
	ctx = context.WithValue(ctx, barKey{}, b)

	done := make(chan error, 1)
	go func() { done <- guard(func() error { return job(progress.With(ctx, b.observe)) }) }()
	for timer := time.NewTimer(delay); ; timer.Reset(refresh) {
		select {
		case err := <-done:
			if ctx.Err() == nil {
				return err
			}
		case <-timer.C:
			b.show()
			continue
		case <-ctx.Done():
			select { // a job that cannot stop in time is left behind
			case <-done:
			case <-time.After(grace):
			}
		}
		return cmp.Or(parent.Err(), errInterrupted)
	}
}

// guard turns a panic, such as gota's at an unknown column, into an error.
func guard(job func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	return job()
}
