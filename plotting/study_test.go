package plotting

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/data/explore"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
)

var firstLooks = map[string]func(df dataframe.DataFrame, y, time, subject, by string) *Figure{
	"means": Means, "correlations": Correlations, "variogram": Variogram, "attendance": Attendance, "dropout": Dropout,
}

// wordsOf returns a figure's description and all of its text, and keeps it if there is a gallery.
func wordsOf(t *testing.T, name string, figure *Figure) string {
	if *gallery != "" {
		render(t, name, figure)
	}
	var svg bytes.Buffer
	description := testkit.Must(figure.Render(t.Context(), &svg, "svg"))
	if strings.Contains(description+svg.String(), "NaN") {
		t.Errorf("%s draws something that is not a number", name)
	}
	return description + svg.String()
}

func TestFirstLookAtATrial(t *testing.T) {
	for name, words := range map[string][]string{
		"means":        {"467 subjects in 2 groups", ">186/208<", ">20/20<", "ddi = 1"},
		"correlations": {"from 0.78 to 0.92", ">0.85<"},
		"variogram":    {"3.03 at lag 2", "variance is 24.4"},
		"attendance":   {"Seen at every visit: 24", "Gone before the last: 433"},
		"dropout":      {"61 at 0, 72 at 2, 104 at 6, 196 at 12, 34 at 18", ">110<"},
	} {
		figure := firstLooks[name](datasets.DDI(), "sqrt_cd4", "month", "id", "ddi")
		testkit.Mentions(t, wordsOf(t, "ddi-"+name, figure), words...)
	}
}

func TestFirstLookAtUnevenTimes(t *testing.T) {
	for name, words := range map[string]string{
		"means": "cluster", "correlations": ">3.6<", "variogram": "pooled", "attendance": "132 visits", "dropout": "12 at 24",
	} {
		figure := firstLooks[name](datasets.Theophylline(), "conc", "time", "id", "")
		testkit.Mentions(t, wordsOf(t, "uneven-"+name, figure), words)
	}
}

func TestDropoutProfilesAndAttendanceTiles(t *testing.T) {
	df := testkit.CSV("id,t,y\n1,0,1\n1,1,2\n1,2,3\n2,0,3\n2,2,7\n3,0,10\n3,1,20\n3,2,\n4,0,30\n5,0,\n")
	s := testkit.Must(explore.Read(df, "y", "t", "id", ""))
	for most, want := range map[int]string{
		3: "[{0 [1] [[30 NaN NaN]]} {1 [1] [[10 20 NaN]]} {2 [2] [[2 2 5]]}]",
		2: "[{0 to 1 [2] [[20 20 NaN]]} {2 [2] [[2 2 5]]}]",
	} {
		if got := fmt.Sprint(s.Cohorts(most)); got != want {
			t.Errorf("the cohorts are %s, want %s", got, want)
		}
	}
	marks := map[any]string{seenColour: "x", missedColour: "o", goneColour: "."}
	rows := make([]string, len(s.Subjects))
	for _, tile := range visitTiles(s, s.ByAttendance(0), 1) {
		for row := int(tile.low); row < int(tile.high); row++ {
			rows[row] += marks[tile.colour]
		}
	}
	if !slices.Equal(rows, []string{"xxx", "xox", "xx.", "x..", "..."}) {
		t.Error(rows)
	}
	testkit.Mentions(t, wordsOf(t, "rows", Attendance(df, "", "t", "id", "")), "Seen at every visit: 2")
}

// Tiny frames with holes reach the corners: one visit, an arm never seen, nothing that varies.
func TestFirstLooksDrawOrRefuse(t *testing.T) {
	for stream := range 40 {
		rng := testkit.Stream(stream)
		pick := func(n int) int { return int(float64(n) * rng.Float64()) }
		times := []func() any{
			func() any { return pick(3) },
			func() any { return rng.Float64() },
			func() any { return fmt.Sprint("v", pick(3)) },
			func() any { return fmt.Sprint("2024-01-1", pick(9)) },
		}[stream%4]
		text := "id,t,arm,y\n0,NA,0,NA\n"
		for range 1 + pick(30) {
			id := pick(6)
			text += fmt.Sprintf("%d,%v,%d,%g\n", id, times(), id%3/2, []float64{math.NaN(), 0, 1, 2.5}[pick(2+stream%3)])
		}
		for name, look := range firstLooks {
			figure := look(testkit.CSV(text), "y", "t", "id", "arm")
			if _, err := figure.sheet(t.Context()); err == nil {
				wordsOf(t, name, figure)
			} else if !strings.Contains(err.Error(), "check that") && !strings.Contains(err.Error(), "no row has") {
				t.Errorf("%s of\n%s: %v", name, text, err)
			}
		}
	}
}

func TestFittedDependence(t *testing.T) {
	model := mixed.Model{Formula: "distance ~ age + (1|subject)"}
	fit := testkit.Must(model.Fit(t.Context(), datasets.Orthodont(), mixed.Options{Draws: 100}))
	testkit.Mentions(t, wordsOf(t, "fitted-variogram", FittedVariogram(fit, "age", "subject")), "of 3 lags", "lag (age)")
	testkit.Mentions(t, wordsOf(t, "fitted-correlations", FittedCorrelations(fit, "age", "subject")),
		"of 6 correlations", "with age 14", "standard deviation")
	for want, figure := range map[string]*Figure{
		"no fit":            FittedVariogram(nil, "age", "subject"),
		"formula's columns": FittedCorrelations(fit, "week", "subject"),
		"from 1 to 7":       Means(datasets.Orthodont(), "distance", "age", "subject", "subject"),
		"from 1 to 12":      Dropout(datasets.Orthodont(), "distance", "age", "subject", "subject"),
		`no column ""`:      Means(datasets.Orthodont(), "", "age", "subject", ""),
	} {
		_, err := figure.Render(t.Context(), io.Discard, "svg")
		testkit.Refused(t, err, want)
	}
}
