package kernelext

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
)

func TestStepsWaitAndRunOnce(t *testing.T) {
	_, s := fresh(t)
	reads := 0
	source := func() dataframe.DataFrame {
		reads++
		return Rows("id, arm, y_0, y_1", "1, a, 2, 5", "2, NA, 4, 5", "3, b, 1, 1")
	}
	long := Fill(Where(Long(source, "t", "y"), "id != 3"), "id", "arm")
	joined := Join(Derive(long, "change = y - first(y, by = id)"), Rows("id, age", "1, 50", "2, 60"), "id")
	all := JoinAll(Summarise(joined, "id", "gain = max(change)"), Wide(long, "id", "t"), "id")
	if reads != 0 {
		t.Fatal("declaring the steps read the data")
	}
	runCell(func() { Show(all) })
	testkit.Mentions(t, strings.Join(strings.Fields(s.shown[0]), " "), "row id gain arm y_0 y_1 1 1 3 a 2 5 2 2 1 NA 4 5")
	if reads != 1 {
		t.Errorf("the data were read %d times", reads)
	}
}

func TestAnErrorReachesTheEndOfAChainOnce(t *testing.T) {
	_, s := fresh(t)
	last := Summarise(Derive(Where(Where(Rows("id, y", "1, 2"), "yy > 0"), "y > 0"), "z = y"), "id", "mean(z)")
	if runCell(func() { Show(Fit("", last, mixed.Model{Formula: "z ~ 1"})) }) {
		t.Fatal("the cell did not fail")
	}
	testkit.Mentions(t, s.complaints[0], `no column "yy"`, "yy > 0")
	if n := strings.Count(s.complaints[0], "holds an error"); n != 1 {
		t.Errorf("the error is wrapped %d times: %s", n, s.complaints[0])
	}
}

func genotypes(opts ...frame.Option) dataframe.DataFrame {
	text := "id,y,genotype,score\n"
	for row := range 24 {
		text += fmt.Sprintf("%d,%d,%s,%s\n", row/2, row*row%11, []string{"het", "null", "wild"}[row/2%3], []string{"1.5", "null", "3"}[row%3])
	}
	return testkit.Must(frame.ReadFrom(strings.NewReader(text), opts...))
}

func TestALabelThatWasKeptReachesTheSavedFit(t *testing.T) {
	fresh(t)
	model := mixed.Model{Formula: "y ~ genotype + (1 | id)"}
	kept := Where(Derive(genotypes(frame.Missing("NA")), "y = y + 1"), "id < 11")
	path := filepath.Join(t.TempDir(), "fit")
	Check(Fit("", kept, model).Get().Save(path))
	fit := testkit.Must(mixed.Load(path))
	testkit.Mentions(t, fit.String(), "22 rows;", "genotype[null]")
	testkit.Mentions(t, testkit.Must(fit.Contrast(t.Context(), mixed.Contrast{Of: "genotype"})).String(), "null minus het")
	testkit.Mentions(t, testkit.Must(model.Fit(t.Context(), fit.Data(), mixed.Options{})).String(), "genotype[null]")
	testkit.Mentions(t, Fit("", genotypes(), model).Get().String(), "8 rows dropped for missing genotype")
	testkit.Mentions(t, Fit("", kept, mixed.Model{Formula: "y ~ score"}).Get().String(), "dropped for missing score")
}

func TestTheOrderOfLevelsIsShownAndKeysTheCache(t *testing.T) {
	_, s := fresh(t)
	data := genotypes(frame.Missing("NA"))
	for _, reference := range []string{"wild", "null"} {
		ordered := Derive(data, fmt.Sprintf("genotype = relevel(genotype, %q)", reference))
		for range 2 { // the second comes from the cache
			names := Fit("", ordered, mixed.Model{Formula: "y ~ genotype"}).Get().Names()
			if slices.Contains(names, "genotype["+reference+"]") || !slices.Contains(names, "genotype[het]") {
				t.Errorf("with %s as the reference, the parameters are %q", reference, names)
			}
		}
		runCell(func() { Show(ordered) })
		testkit.Mentions(t, s.shown[len(s.shown)-1], "Levels of genotype: "+reference+" < het")
	}
}
