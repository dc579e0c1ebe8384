package geweke

import (
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/go-gota/gota/dataframe"
)

// reading is what a formula says of its rows besides their linear predictors. It comes from the text and the frame,
// so that the library's parser and design are tested too. The vectors are by row of the frame.
type reading struct {
	response string

	structure        string // car1, us, toep, ar1, cs or ad; empty for independent residuals
	hasNugget        bool
	times            []float64 // of car1(), or else the visit's place
	visits, arms     []string  // the levels; arms is empty unless each has a matrix
	arm              []int
	sigmas           []string // the names of the σ's, if there are any plain ones
	stratum          []int
	isCombined       bool
	known, precision []float64
	onlyKnown        bool

	censoring string // the column of cens()
	copies    []float64
	doses     [][]dose // those that count for each row; nil without doses()
	isDose    []bool
}

// dose is one that was given some time before a row.
type dose struct{ since, amount float64 }

var (
	responseText  = regexp.MustCompile(`^\w+`)
	car1Text      = regexp.MustCompile(`car1\((\w+)`)
	visitsText    = regexp.MustCompile(`\b(us|toep|ar1|cs|ad)(h?)\((\w+) ?\| ?(?:(\w+)/)?\w+\)`)
	strataText    = regexp.MustCompile(`; sigma ~ (?:factor\()?(\w+)`)
	knownText     = regexp.MustCompile(`\bse\((\w+)(, sigma = TRUE)?\)`)
	precisionText = regexp.MustCompile(`precision\((\w+)\)`)
	copiesText    = regexp.MustCompile(`frequency\((\w+)\)`)
	censoringText = regexp.MustCompile(`cens\((\w+)`)
	dosesText     = regexp.MustCompile(`\((\w+), doses\((\w+)\)`)
)

func read(formula string, df dataframe.DataFrame) *reading {
	r := &reading{response: responseText.FindString(formula), sigmas: []string{"sigma"}, hasNugget: mentions(formula, "nugget")}
	r.arm = make([]int, df.Nrow())
	r.stratum = make([]int, df.Nrow())
	r.isDose = make([]bool, df.Nrow())
	numbers := func(text *regexp.Regexp, otherwise float64) []float64 {
		if m := text.FindStringSubmatch(formula); m != nil {
			return df.Col(m[1]).Float()
		}
		return slices.Repeat([]float64{otherwise}, df.Nrow())
	}
	r.times = numbers(car1Text, 0)
	r.known = numbers(knownText, 0)
	r.precision = numbers(precisionText, 1)
	r.copies = numbers(copiesText, 1)
	if car1Text.MatchString(formula) {
		r.structure = "car1"
	}
	if m := knownText.FindStringSubmatch(formula); m != nil {
		r.onlyKnown = m[2] == ""
	}
	if m := censoringText.FindStringSubmatch(formula); m != nil {
		r.censoring = m[1]
	}
	if m := dosesText.FindStringSubmatch(formula); m != nil {
		r.readDoses(df.Col("id").Float(), df.Col(m[1]).Float(), df.Col(m[2]).Float())
	}
	var strata []string
	if m := visitsText.FindStringSubmatch(formula); m != nil {
		strata = r.readVisits(df, m[1], m[3], m[4], m[1] == "us" || m[2] == "h")
	}
	if m := strataText.FindStringSubmatch(formula); m != nil {
		r.isCombined = m[1] == "combined"
		strata = m[1:]
	}
	if !r.isCombined && strata != nil {
		r.readStrata(df, strata)
	}
	return r
}

// readVisits returns the columns whose combinations each have a σ.
func (r *reading) readVisits(df dataframe.DataFrame, structure, visit, arm string, isHeterogeneous bool) (strata []string) {
	r.structure = structure
	if arm != "" {
		r.arms, r.arm = levelsIn(df, arm)
		strata = append(strata, arm)
	}
	if isHeterogeneous {
		strata = append(strata, visit)
	}
	var places []int
	r.visits, places = levelsIn(df, visit)
	for row, place := range places {
		r.times[row] = float64(place)
	}
	return strata
}

func (r *reading) readStrata(df dataframe.DataFrame, columns []string) {
	r.sigmas, r.stratum = levelsIn(df, columns...)
	for k, level := range r.sigmas {
		r.sigmas[k] = "sigma[" + level + "]"
	}
}

// levelsIn returns the sorted combinations of some columns, and each row's place among them.
func levelsIn(df dataframe.DataFrame, columns ...string) (levels []string, places []int) {
	labels := make([]string, df.Nrow())
	for k, name := range columns {
		c := df.Col(name)
		for row := range labels {
			if k > 0 {
				labels[row] += ","
			}
			labels[row] += fmt.Sprint(c.Val(row))
		}
	}
	levels = slices.Compact(slices.Sorted(slices.Values(labels)))
	for _, label := range labels {
		places = append(places, slices.Index(levels, label))
	}
	return levels, places
}

// readDoses gives each row the doses in its subject's earlier rows. A panel's rows are in order of time.
func (r *reading) readDoses(ids, times, amounts []float64) {
	r.doses = make([][]dose, len(ids))
	for row := range ids {
		r.isDose[row] = !math.IsNaN(amounts[row])
		for earlier := range row {
			if r.isDose[earlier] && ids[earlier] == ids[row] {
				r.doses[row] = append(r.doses[row], dose{times[row] - times[earlier], amounts[earlier]})
			}
		}
	}
}

// observations lists the frame's rows that are observations, each as often as it counts.
func (r *reading) observations() (rows []int) {
	for row, copies := range r.copies {
		if !r.isDose[row] {
			rows = append(rows, slices.Repeat([]int{row}, int(copies))...)
		}
	}
	return rows
}
