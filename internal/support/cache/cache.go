// Package cache is a folder of files named by the hash of what made them: fits, results that are slow to
// work out from them, and the tables read from statistics packages' files. Several processes may share it.
package cache

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/gofrs/flock"
)

// The environment variables that move the cache and set its cap.
const (
	DirVariable = "GIBBOUS_CACHE"
	CapVariable = "GIBBOUS_CACHE_MB"
)

const defaultCap = 1000 // megabytes

// The extensions of the kinds of entry.
const (
	fitExtension    = ".fit"
	resultExtension = ".result"
	tableExtension  = ".table"
)

// tableLifetime is how long an unused table is kept. It is a whole copy of the user's data, and quick to make again.
const tableLifetime = 7 * 24 * time.Hour

// Cache is one kind of entry in an open folder. The kinds share the folder's cap.
type Cache struct {
	dir       string
	cap       int64
	extension string
}

// Open returns the cache of fits. It creates the folder if need be.
func Open() (*Cache, error) { return open(fitExtension) }

// OpenResults is [Open] for results.
func OpenResults() (*Cache, error) { return open(resultExtension) }

// OpenTables is [Open] for tables.
func OpenTables() (*Cache, error) { return open(tableExtension) }

func open(extension string) (*Cache, error) {
	megabytes := float64(defaultCap)
	if text := os.Getenv(CapVariable); text != "" {
		var err error
		if megabytes, err = strconv.ParseFloat(text, 64); err != nil || !(megabytes >= 0 && megabytes < 1e12) {
			return nil, fmt.Errorf("%s is %q, not a number of megabytes", CapVariable, text)
		}
	}
	dir := os.Getenv(DirVariable)
	if dir == "" {
		base, err := os.UserCacheDir()
		if err != nil {
			return nil, err
		}
		dir = filepath.Join(base, "gibbous", "fits")
	}
	return &Cache{dir, int64(megabytes * 1e6), extension}, os.MkdirAll(dir, 0o700) // entries hold the user's data
}

// Path returns the file for a key of 64 hexadecimal digits.
func (c *Cache) Path(key string) string { return filepath.Join(c.dir, key+c.extension) }

// Put stores an entry, which only its owner may read, and trims the rest. It stores none that passes the cap.
func (c *Cache) Put(key string, content []byte) error {
	if int64(len(content)) > c.cap {
		return nil
	}
	f, err := os.CreateTemp(c.dir, key+c.extension+".*.partial")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	_, err = f.Write(content)
	if err := errors.Join(err, f.Close()); err != nil {
		return err
	}
	if err := os.Rename(f.Name(), c.Path(key)); err != nil {
		return err
	}
	c.Trim(key)
	return nil
}

// Lock waits until no other process is working on the key, calling waiting if it
// has to. Where locks do not work it goes ahead without one: writes are atomic, so
// the worst outcome is work done twice.
func (c *Cache) Lock(ctx context.Context, key string, waiting func()) (unlock func(), err error) {
	// Keys share 256 lock files, which need never be removed.
	lock := flock.New(filepath.Join(c.dir, key[:2]+".lock"))
	for {
		locked, err := lock.TryLock()
		if locked || err != nil {
			return func() { _ = lock.Close() }, nil // the lock also ends with the process
		}
		waiting()
		select {
		case <-ctx.Done():
			return nil, errors.Join(ctx.Err(), lock.Close())
		case <-time.After(50 * time.Millisecond):
		}
	}
}

// Touch marks an entry as just used.
func (c *Cache) Touch(key string) {
	now := time.Now()
	_ = os.Chtimes(c.Path(key), now, now) // a read-only cache still serves
}

var ours = regexp.MustCompile(`^[0-9a-f]{64}\.(fit|result|table)(\.\w+\.partial)?$`)

// Trim removes the entries least recently used until the rest fit the cap, old tables, and
// what killed writers left. It spares the entry to keep, and any file not its own.
func (c *Cache) Trim(keep string) {
	entries, _ := os.ReadDir(c.dir) // what cannot be listed cannot be trimmed
	var files []os.FileInfo
	var total int64
	for _, entry := range entries {
		info, err := entry.Info()
		switch {
		case err != nil || !ours.MatchString(entry.Name()):
		case filepath.Ext(entry.Name()) == fitExtension, filepath.Ext(entry.Name()) == resultExtension,
			filepath.Ext(entry.Name()) == tableExtension && time.Since(info.ModTime()) < tableLifetime:
			files, total = append(files, info), total+info.Size()
		case time.Since(info.ModTime()) > time.Hour:
			_ = os.Remove(filepath.Join(c.dir, entry.Name()))
		}
	}
	slices.SortFunc(files, func(a, b os.FileInfo) int { return a.ModTime().Compare(b.ModTime()) })
	for _, info := range files {
		if path := filepath.Join(c.dir, info.Name()); total > c.cap && path != c.Path(keep) && os.Remove(path) == nil {
			total -= info.Size()
		}
	}
}
