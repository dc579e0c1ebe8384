package statfile

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/gibbous-go/gibbous/internal/support/cache"
)

// File is what to read, and how. The script is sent the fields that have names in JSON.
type File struct {
	Content  string `json:"-"`
	Catalog  string `json:"-"` // the content of a SAS catalog of formats, if there is one
	Format   Format `json:"format"`
	Encoding string `json:"encoding"` // in place of the one that the file declares
	Object   string `json:"object"`   // which of an R file's data frames

	MaxBytes   int `json:"max_bytes"`
	MaxColumns int `json:"max_columns"`
	MaxCells   int `json:"max_cells"`
}

// Read returns a file's variables, from the cache if it can. A cache that cannot be used costs only
// time. Two processes may convert one file at once, since each stores the same whole result.
func Read(f File) ([]Variable, error) {
	key := f.key()
	store, storeErr := cache.OpenTables()
	if storeErr == nil {
		stored, _ := os.ReadFile(store.Path(key)) // an absent entry is as good as a damaged one
		if variables, err := decode(stored); err == nil {
			store.Touch(key)
			return variables, nil
		}
	}
	output, err := convert(f, f.patience())
	if err != nil {
		return nil, err
	}
	variables, err := decode(output)
	if err != nil {
		return nil, fmt.Errorf("cannot read this %s file: %w", f.Format.Package(), err)
	}
	if storeErr == nil {
		_ = store.Put(key, output)
	}
	return variables, nil
}

// key is a hash of everything that the script's output depends on.
func (f File) key() string {
	hash := sha256.New()
	for _, part := range []string{script, Requirements, f.request(), f.Catalog, f.Content} {
		fmt.Fprintln(hash, len(part))
		_, _ = io.Copy(hash, io.LimitReader(strings.NewReader(part), int64(len(part)))) // in pieces, to save a copy
	}
	return hex.EncodeToString(hash.Sum(nil))
}
