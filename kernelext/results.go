package kernelext

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/gob"
	"fmt"
	"os"
	"slices"

	"github.com/gibbous-go/gibbous/internal/support/cache"
	"github.com/gibbous-go/gibbous/internal/support/memo"
)

// results is the cache as a [memo.Store]. An entry is a checksum, and then the result in gob, which keeps NaN.
type results struct {
	unusable bool // and the user has been told
}

// caching returns a context whose slow answers are cached.
func caching(ctx context.Context) context.Context { return memo.With(ctx, new(results)) }

func (r *results) Fill(ctx context.Context, key string, result any, compute func() error) error {
	folder, err := cache.OpenResults()
	if err != nil {
		r.giveUp(err)
		return compute()
	}
	if loadResult(folder, key, result) {
		return nil
	}
	unlock, err := awaitOtherKernels(ctx, folder, key)
	if err != nil {
		return err
	}
	defer unlock()
	if loadResult(folder, key, result) { // another kernel has made it
		return nil
	}
	if err := compute(); err != nil {
		return err
	}
	if err := ctx.Err(); err != nil { // a refit that was cut short passes for one that failed
		return err
	}
	if err := storeResult(folder, key, result); err != nil {
		r.giveUp(err)
	}
	return nil
}

func (r *results) giveUp(cause error) {
	if !r.unusable {
		warn(fmt.Sprintf("The result cannot be cached: %v. Set %s to a folder that you can write to.",
			cause, cache.DirVariable))
	}
	r.unusable = true
}

// loadResult counts a damaged entry as none.
func loadResult(folder *cache.Cache, key string, result any) bool {
	entry, err := os.ReadFile(folder.Path(key))
	if err != nil || len(entry) < sha256.Size {
		return false
	}
	sum, content := entry[:sha256.Size], entry[sha256.Size:]
	if !bytes.Equal(sum, checksum(key, content)) || gob.NewDecoder(bytes.NewReader(content)).Decode(result) != nil {
		return false
	}
	folder.Touch(key)
	return true
}

func storeResult(folder *cache.Cache, key string, result any) error {
	var content bytes.Buffer
	if err := gob.NewEncoder(&content).Encode(result); err != nil {
		return err
	}
	return folder.Put(key, append(checksum(key, content.Bytes()), content.Bytes()...))
}

// checksum covers the key too, so that an entry is no good under another's name.
func checksum(key string, content []byte) []byte {
	sum := sha256.Sum256(slices.Concat([]byte(key), content))
	return sum[:]
}
