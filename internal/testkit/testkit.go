// Package testkit holds what the tests of several packages share.
package testkit

import (
	"encoding/json"
	"flag"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"pgregory.net/rapid"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Seed is the seed of every random test. They should pass under any other.
var Seed = flag.Uint64("seed", 1, "seed of the random tests")

// Stream returns the index-th random stream of the tests.
func Stream(index int) *random.Stream { return random.New(*Seed, random.Test, index) }

// Limit is the number of standard errors that a Monte Carlo estimate may miss
// by. The suite makes a few thousand comparisons, so a correct build fails under
// about one seed in a hundred.
const Limit = 4.6

// Within fails the test unless got is within Limit standard errors of want.
func Within(t testing.TB, what string, got, want, standardError float64) {
	t.Helper()
	if z := (got - want) / standardError; !(math.Abs(z) <= Limit) && got != want {
		t.Errorf("%s is %.6g, want %.6g: off by %.1f standard errors of %.2g", what, got, want, z, standardError)
	}
}

// Close fails the test unless got and want agree to a tolerance, which is relative for a want above one.
func Close(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*max(1, math.Abs(want))) {
		t.Errorf("%s is %.15g, want %.15g", what, got, want)
	}
}

// Must returns value, and panics on an error.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Mentions fails the test unless text has every one of the phrases.
func Mentions(t testing.TB, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("want %q in:\n%s", phrase, text)
		}
	}
}

// Refused fails the test unless err is an error that has every one of the phrases.
func Refused(t testing.TB, err error, phrases ...string) {
	t.Helper()
	if err == nil {
		t.Errorf("want an error with %q", phrases)
		return
	}
	Mentions(t, err.Error(), phrases...)
}

// IsLong reports whether the long checks were asked for.
func IsLong() bool { return os.Getenv("GIBBOUS_TEST_LONG") != "" }

// Long skips a test unless GIBBOUS_TEST_LONG is set. CI finds such tests by their names, which must begin with TestLong.
func Long(t *testing.T) {
	t.Helper()
	if !strings.HasPrefix(t.Name(), "TestLong") {
		t.Fatal("a long check's name must begin with TestLong, or CI will never run it")
	}
	if !IsLong() {
		t.Skip("a long check; set GIBBOUS_TEST_LONG=1")
	}
}

// Need skips the test for lack of something, or fails it in CI, which must have everything.
func Need(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("CI needs %s", what)
	}
	t.Skipf("needs %s", what)
}

// CSV reads a frame from text.
func CSV(text string) dataframe.DataFrame { return Must(frame.ReadFrom(strings.NewReader(text))) }

// JSON reads a recorded answer.
func JSON[T any](path string) T {
	var value T
	if err := json.Unmarshal(Must(os.ReadFile(path)), &value); err != nil {
		panic(err)
	}
	return value
}

// Property checks a property on random inputs drawn from the tests' seed.
func Property(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	for name, value := range map[string]string{"rapid.seed": strconv.FormatUint(*Seed+1, 10), "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			t.Fatal(err)
		}
	}
	rapid.Check(t, property)
}
