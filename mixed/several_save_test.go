package mixed_test

import (
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
)

func (s several) fitToSave(t *testing.T) *mixed.Fit {
	return s.fit(t, s.study(t, []int{4, 4, 3, 4, 4, 2}, testkit.Stream(0)).Frame(), mixed.Options{Chains: 2, Draws: 20})
}

// These must load in every later version, and still answer.
func TestEveryKindOfSeveralOutcomesStillLoads(t *testing.T) {
	for _, s := range severalKinds() {
		name := strings.ReplaceAll(s.name, " ", "-")
		pattern := filepath.Join("testdata", "format*", name+".fit")
		if testkit.Must(filepath.Glob(pattern)) == nil && *record {
			recordFit(t, name, s.fitToSave(t))
		}
		found := testkit.Must(filepath.Glob(pattern))
		if len(found) != 1 {
			t.Errorf("%s has the saved fits %v; record one", s.name, found)
			continue
		}
		fit := testkit.Must(mixed.Load(found[0]))
		sameAnswers(t, s.name, answers(t, fit), testkit.JSON[map[string]float64](strings.TrimSuffix(found[0], ".fit")+".json"))
		if !reflect.DeepEqual(fit.Model(), s.model()) {
			t.Errorf("%s has the model %v", s.name, fit.Model())
		}
	}
}

func savedFile(t *testing.T, fit *mixed.Fit) []byte {
	path := filepath.Join(t.TempDir(), "saved.fit")
	answered(0, fit.Save(path))(t)
	return testkit.Must(os.ReadFile(path))
}

func TestDamagedFilesOfSeveralOutcomesAreRefused(t *testing.T) {
	file := savedFile(t, severalKinds()[1].fitToSave(t))
	for _, c := range [][2]string{
		{`"with":`, `"without":`}, {`"outcomes":`, `"nothing":`}, {` + slope(y, t)`, ``}, {`slope(y, t)`, `slope(x, t)`},
		{`event(event)`, `event(absent)`}, {`"weibull"`, `"poisson"`}, {`"time:shape"`, `"shape"`}, {`(t | id)`, `(1 | id)`},
	} {
		_, err := load(t, withHeader(file, func(header string) string {
			return regexp.MustCompile(`(?i)`+regexp.QuoteMeta(c[0])).ReplaceAllLiteralString(header, c[1])
		}))
		if err == nil || !strings.Contains(err.Error(), "cannot load") {
			t.Errorf("with %s for %s, the error is %v", c[1], c[0], err)
		}
	}
}

// A file that lacks any one entry of its header must be refused, or else load and print.
func TestLongFilesOfSeveralOutcomesSurviveAnyMissingEntry(t *testing.T) {
	testkit.Long(t)
	eachOfSeveral(t, severalKinds(), func(t *testing.T, s several) {
		fit := s.fitToSave(t)
		fit.Summary() // whose check of the priors is then saved too
		file := savedFile(t, fit)
		var keys [][]int
		withHeader(file, func(header string) string {
			keys = regexp.MustCompile(`"\w+":`).FindAllStringIndex(header, -1)
			return header
		})
		for key := range slices.Values(keys) {
			loaded, err := load(t, withHeader(file, func(header string) string { return header[:key[0]+1] + "_" + header[key[0]+1:] }))
			if err == nil && loaded.Equation().String() == "" {
				t.Error("a fit printed nothing")
			}
		}
	})
}
