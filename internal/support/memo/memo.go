// Package memo carries a store of results in a context. A notebook puts its cache
// there, and slow work that has been done before is then looked up.
package memo

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"io"
)

// Store keeps results by key.
type Store interface {
	// Fill sets what result points to from the entry for a key of 64 hexadecimal
	// digits. If there is none, it calls compute to set it, and keeps that.
	Fill(ctx context.Context, key string, result any, compute func() error) error
}

type storeKey struct{}

// With returns a context whose results are kept in a store.
func With(ctx context.Context, store Store) context.Context {
	return context.WithValue(ctx, storeKey{}, store)
}

// Do returns what compute does, or what the context's store has kept of it. describe
// writes everything that the result depends on. Only exported fields of a T are kept.
func Do[T any](ctx context.Context, describe func(io.Writer) error, compute func() (T, error)) (result T, err error) {
	store, ok := ctx.Value(storeKey{}).(Store)
	if !ok {
		return compute()
	}
	hash := sha256.New()
	if err := describe(hash); err != nil {
		return result, err
	}
	err = store.Fill(ctx, hex.EncodeToString(hash.Sum(nil)), &result, func() (err error) {
		result, err = compute()
		return err
	})
	return result, err
}
