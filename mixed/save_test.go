package mixed_test

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

func mixedTypes() dataframe.DataFrame {
	return testkit.CSV("id,t,arm,ok,y\n007,0,é<,TRUE,1\n007,1,é<,FALSE,4\n007,2,é<,TRUE,2\n7,0,b,FALSE,0\n7,NA,b,TRUE,3\n7,2,b,TRUE,7\n8,1,b,FALSE,2\n")
}

// savedKinds has one model for each route of the sampler that small data can take.
var savedKinds = map[string]mixed.Model{
	"gaussian": {Formula: "log(y + 1) ~ center(t) + arm + (t|id)", Prior: prior.Set{D: prior.WishartPrecision(4, diag(1, 2))}},
	"poisson":  {Formula: "y ~ t + ok + (t||id)", Family: poisson, Prior: prior.Set{Joint: prior.JointNormal([]string{"t"}, []float64{1}, diag(2))}},
	"probit":   {Formula: "ok ~ t + (1|id)", Family: family.Bernoulli(family.Probit), Prior: halfNormal(2, 1)},
}

// savedSampler gives one of them a paper's sampler.
func savedSampler(name string) sampler.Sampler {
	return map[string]sampler.Sampler{"gaussian": sampler.Default{}, "poisson": sampler.ChibGreenbergWinkelmann{Method: 3, Every: 2}}[name]
}

func TestSaveAndLoad(t *testing.T) {
	path := filepath.Join(t.TempDir(), "model.fit")
	for name, model := range savedKinds {
		opts := mixed.Options{Chains: 2, Seed: math.MaxUint64 - *testkit.Seed, Sampler: savedSampler(name)}
		fit := testkit.Must(model.Fit(t.Context(), mixedTypes(), opts))
		for _, when := range []string{"before evidence", "after"} {
			if err := fit.Save(path); err != nil {
				t.Fatal(err)
			}
			loaded, worked := testkit.Must(mixed.Load(path)), false
			got := testkit.Must(loaded.Evidence(mixed.WithProgress(t.Context(), func(mixed.Progress) { worked = true })))
			if got != testkit.Must(fit.Evidence(t.Context())) || worked != (when != "after") {
				t.Errorf("%s saved %s: %v, recomputed: %v", name, when, got, worked)
			}
			if loaded.String() != fit.String() || !reflect.DeepEqual(allDraws(loaded), allDraws(fit)) || !reflect.DeepEqual(loaded.Model(), model) || loaded.Options() != opts {
				t.Errorf("%s came back as\n%v", name, loaded)
			}
		}
	}
}

var record = flag.Bool("record", false, "record the answers of the present algorithm version, and any missing saved fits")

// The files in testdata/format1 must load in every later version. Never rewrite them.
func TestFormat1StillLoads(t *testing.T) {
	for name, model := range savedKinds {
		path := filepath.Join("testdata", "format1", name)
		if _, err := os.Stat(path + ".fit"); err != nil && *record {
			fit := testkit.Must(model.Fit(t.Context(), mixedTypes(), mixed.Options{Chains: 2, Draws: 20, Sampler: savedSampler(name)}))
			writeJSON(path+".json", answers(t, fit))
			if err := fit.Save(path + ".fit"); err != nil {
				t.Fatal(err)
			}
		}
		fit := testkit.Must(mixed.Load(path + ".fit"))
		sameAnswers(t, name, answers(t, fit), testkit.JSON[map[string]float64](path+".json"))
		if !reflect.DeepEqual(fit.Model(), model) {
			t.Errorf("%s has the model %v", name, fit.Model())
		}
	}
}

// These too must load in every later version, and still answer.
func TestEveryKindStillLoads(t *testing.T) {
	for _, k := range slices.Concat(kinds(), format2Kinds()) {
		name := strings.ReplaceAll(k.name, " ", "-")
		pattern := filepath.Join("testdata", "format*", name+".fit")
		if testkit.Must(filepath.Glob(pattern)) == nil && *record {
			w, _ := k.simulate([]int{4, 4, 3, 4, 4, 2}, testkit.Stream(0))
			recordFit(t, name, testkit.Must(k.Fit(t.Context(), w.Frame(), mixed.Options{Chains: 2, Draws: 20})))
		}
		found := testkit.Must(filepath.Glob(pattern))
		if len(found) != 1 {
			t.Errorf("%s has the saved fits %v; record one", k.name, found)
			continue
		}
		path := strings.TrimSuffix(found[0], ".fit")
		fit := testkit.Must(mixed.Load(path + ".fit"))
		if folder := formatFolder(t, fit); folder != filepath.Dir(path) {
			t.Errorf("%s would now be saved in %s", path, folder)
		}
		sameAnswers(t, k.name, answers(t, fit), testkit.JSON[map[string]float64](path+".json"))
		id := testkit.Must(fit.Identity(t.Context()))
		if isBridged := id.Terms[0].Method == "bridge sampling"; isBridged != (len(id.Point) == 0) {
			t.Errorf("%s has θ* = %v in\n%v", k.name, id.Point, id)
		}
		predicted := testkit.Must(fit.Predict(t.Context(), dataframe.DataFrame{}, mixed.Query{Of: mixed.Link})).Quantities
		if m := fit.Model(); m.Family != k.Family || m.Effects != k.Effects || !reflect.DeepEqual(m.Prior, k.Prior) || len(predicted) != 21 || math.IsNaN(predicted[0].Mean) {
			t.Errorf("%s has the model %v, and predicts %v", k.name, m, predicted)
		}
	}
}

// formatFolder returns the folder for the format in which a fit is saved.
func formatFolder(t *testing.T, fit *mixed.Fit) string {
	path := filepath.Join(t.TempDir(), "saved.fit")
	if err := fit.Save(path); err != nil {
		t.Fatal(err)
	}
	file := testkit.Must(os.ReadFile(path))
	saved := testkit.Must(fitfile.Read(bytes.NewReader(file), int64(len(file))))
	return filepath.Join("testdata", fmt.Sprint("format", saved.Format))
}

func recordFit(t *testing.T, name string, fit *mixed.Fit) {
	path := filepath.Join(formatFolder(t, fit), name)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	writeJSON(path+".json", answers(t, fit))
	if err := fit.Save(path + ".fit"); err != nil {
		t.Fatal(err)
	}
}

func answers(t *testing.T, fit *mixed.Fit) map[string]float64 {
	all := map[string]float64{"log ML": testkit.Must(fit.Evidence(t.Context())).LogML}
	for _, e := range fit.Summary().Parameters {
		all[e.Name] = e.Mean
	}
	return all
}

func sameAnswers(t *testing.T, what string, got, want map[string]float64) {
	for name := range want {
		testkit.Close(t, what+" "+name, got[name], want[name], 1e-6)
	}
}

func writeJSON(path string, value any) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", " ")
	if err := errors.Join(encoder.Encode(value), os.WriteFile(path, text.Bytes(), 0o666)); err != nil {
		panic(err)
	}
}

// withHeader returns a saved fit whose JSON entry has been edited, with valid checksums.
func withHeader(file []byte, edit func(string) string) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, f := range testkit.Must(zip.NewReader(bytes.NewReader(file), int64(len(file)))).File {
		content := string(testkit.Must(io.ReadAll(testkit.Must(f.Open()))))
		if f.Name == "fit.json" {
			content = edit(content)
		}
		testkit.Must(io.WriteString(testkit.Must(w.CreateHeader(&zip.FileHeader{Name: f.Name})), content))
	}
	_ = w.Close()
	return out.Bytes()
}

func load(t *testing.T, content []byte) (*mixed.Fit, error) {
	path := filepath.Join(t.TempDir(), "edited.fit")
	if err := os.WriteFile(path, content, 0o666); err != nil {
		t.Fatal(err)
	}
	return mixed.Load(path)
}

func TestDamagedFilesAreRefused(t *testing.T) {
	file := testkit.Must(os.ReadFile("testdata/format1/gaussian.fit"))
	want := testkit.Must(load(t, file)).String()
	for at := 0; at < len(file); at += 13 {
		_, err := load(t, file[:at])
		testkit.Refused(t, err, "cannot load")
		flipped := bytes.Clone(file)
		flipped[at] ^= 0x10
		if fit, err := load(t, flipped); err == nil && fit.String() != want {
			t.Errorf("a flipped bit in byte %d changed the fit", at)
		}
	}
	for _, c := range [][3]string{
		{`"format":1`, `"format":99`, "upgrade"}, {`"draws":20`, `"draws":1000000000000`, "wrong length"},
		{`"run":{"chains":2`, `"run":{"chains":1000000000`, "missing"}, {`center(t) + arm`, `center(t)`, "columns"}, {`center(t)`, `scale(t)`, ""},
	} {
		_, err := load(t, withHeader(file, func(h string) string { return strings.Replace(h, c[0], c[1], 1+strings.Count(c[0], "draws")) }))
		testkit.Refused(t, err, c[2])
	}
}

func TestFailedSaveLeavesNothing(t *testing.T) {
	dir := t.TempDir()
	fit := testkit.Must(mixed.Load("testdata/format1/probit.fit"))
	testkit.Refused(t, fit.Save(filepath.Join(dir, "absent", "a.fit")), "cannot write", "a.fit: first make its folder")
	testkit.Refused(t, fit.Save(dir), "cannot write")
	if left := testkit.Must(filepath.Glob(dir + "*")); len(left) != 1 {
		t.Errorf("left %v", left)
	}
}

func FuzzLoadHeader(f *testing.F) {
	file := testkit.Must(os.ReadFile("testdata/format1/gaussian.fit"))
	withHeader(file, func(header string) string { f.Add(header); return header })
	f.Fuzz(func(t *testing.T, header string) {
		if fit, err := load(t, withHeader(file, func(string) string { return header })); err == nil && fit.String() == "" {
			t.Error("a fit printed nothing")
		}
	})
}
