package audit_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

const visits = 4

// law draws a value for a row.
type law func(rng *random.Stream, row int) float64

func normal(mean, sd, unit float64) law {
	return func(rng *random.Stream, _ int) float64 { return math.Round((mean+sd*rng.NormFloat64())/unit) * unit }
}

func logNormal(median, sd, unit float64) law {
	return func(rng *random.Stream, _ int) float64 {
		return math.Round(median*math.Exp(sd*rng.NormFloat64())/unit) * unit
	}
}

func counts(median, sd float64) law {
	return func(rng *random.Stream, _ int) float64 {
		return distuv.Poisson{Lambda: median * math.Exp(sd*rng.NormFloat64()), Src: rng}.Rand()
	}
}

func clamped(l law, lowest, highest float64) law {
	return func(rng *random.Stream, row int) float64 { return min(max(l(rng, row), lowest), highest) }
}

// limited replaces what is under a limit of detection.
func limited(l law, limit, substitute float64) law {
	return func(rng *random.Stream, row int) float64 {
		if x := l(rng, row); x >= limit {
			return x
		}
		return substitute
	}
}

func oneOf(values ...float64) law {
	return func(rng *random.Stream, _ int) float64 { return values[rng.IntN(len(values))] }
}

// schedule has four visits, of which a tenth are missed.
func schedule(times ...float64) law {
	return func(rng *random.Stream, row int) float64 {
		if rng.Float64() < 0.1 {
			return math.NaN()
		}
		return times[row%visits]
	}
}

// bySubject gives each subject one value.
func bySubject(l law) law {
	var value float64
	return func(rng *random.Stream, row int) float64 {
		if row%visits == 0 {
			value = l(rng, row)
		}
		return value
	}
}

// coded puts the codes in turn in every 12th row.
func coded(l law, codes ...float64) law {
	const every = 12
	return func(rng *random.Stream, row int) float64 {
		if x := l(rng, row); row%every > 0 {
			return x
		}
		return codes[row/every%len(codes)]
	}
}

// studyOf draws x for 12, 24 or 100 subjects.
func studyOf(l law, study int) dataframe.DataFrame {
	rng := testkit.Stream(study)
	rows := make([][]float64, visits*[]int{12, 24, 100}[study%3])
	for row := range rows {
		rows[row] = []float64{float64(row / visits), rng.NormFloat64(), l(rng, row)}
	}
	return frameOf("id y x", rows)
}

const asResponse, asCovariate = "x ~ (1|id)", "y ~ x + (1|id)"

func TestCleanColumnsSeldomWarn(t *testing.T) {
	likert := clamped(normal(3, 1.2, 1), 1, 5)
	for name, l := range map[string]law{
		"normal": normal(20, 3, 0.1), "changes": normal(0, 4, 1), "mostly gains": normal(8, 5, 1),
		"skewed": logNormal(10, 1, 1), "very skewed": logNormal(3, 2, 0.1), "by subject": bySubject(logNormal(20, 1, 1)),
		"rare counts": counts(0.3, 1), "counts": counts(2, 0.5), "dispersed counts": counts(5, 1.2),
		"ceiling of 100": clamped(normal(85, 15, 1), 0, 100), "ceiling of 99": clamped(normal(70, 20, 1), 0, 99),
		"skewed to 1000": clamped(logNormal(200, 1, 1), 0, 1000), "9 or more": clamped(counts(3, 0.6), 0, 9),
		"half a limit": limited(logNormal(20, 1, 0.1), 10, 5), "zero under a limit": limited(logNormal(20, 1, 0.1), 10, 0),
		"1 to 5": likert, "1 to 7": clamped(normal(5, 1.5, 1), 1, 7), "1 to 9": clamped(normal(4, 2, 1), 1, 9),
		"0 to 10": clamped(normal(3, 2.5, 1), 0, 10), "-3 to 3": clamped(normal(1, 1.5, 1), -3, 3),
		"ages": bySubject(clamped(normal(70, 11, 1), 18, 105)), "signs": oneOf(-1, 1), "odd scores": oneOf(1, 3, 5, 7, 9),
	} {
		checkRate(t, name, 0, 0.03, func(study int) bool {
			return warnings(studyOf(l, study/2), []string{asResponse, asCovariate}[study%2]) != ""
		})
	}
}

func TestDosesAndVisitsAreNoCodes(t *testing.T) {
	for _, l := range []law{
		schedule(0, 1, 2, 52), schedule(0, 1, 2, 9), schedule(-1, 1, 2, 3), schedule(-8, 2, 4, 6), schedule(0, 7, 14, 98),
		schedule(1, 2, 3, 8), schedule(-7, 0, 1, 2), schedule(0, 360, 365, 370), schedule(0, 3, 6, 9),
		bySubject(oneOf(0, 1, 2, 4, 8)), bySubject(oneOf(0, 1, 10, 1000)), bySubject(oneOf(0, 100, 110, 120)),
		bySubject(oneOf(0, 1, 3, 9)), oneOf(1, 2, 4, 8),
	} {
		for study := range 3 {
			expect(t, studyOf(l, study), asCovariate, "")
			expect(t, studyOf(l, study), "y ~ x", "")
		}
	}
}

func TestCodesAreFound(t *testing.T) {
	measured, likert := normal(20, 3, 0.1), oneOf(1, 2, 3, 4, 5)
	for _, c := range []struct {
		name  string
		law   law
		codes []float64
	}{
		{"measured", measured, []float64{-99}}, {"measured", measured, []float64{999}}, {"measured", measured, []float64{-9}},
		{"measured", measured, []float64{9999.9}}, {"measured", measured, []float64{-999, 999}},
		{"measured", measured, []float64{88, 99}}, {"measured", measured, []float64{-1}},
		{"measured", measured, []float64{-32768}}, {"pressure", normal(120, 12, 1), []float64{0}},
		{"incomes", logNormal(30000, 1, 1), []float64{-9}}, {"skewed", logNormal(10, 1, 1), []float64{997, 998, 999}},
		{"counts", counts(2, 0.5), []float64{99}}, {"counts", counts(5, 1), []float64{-9}},
		{"1 to 5", likert, []float64{9}}, {"1 to 5", likert, []float64{8, 9}}, {"1 to 5", likert, []float64{-9, -8}},
		{"1 to 5", likert, []float64{-1}}, {"1 to 4", oneOf(1, 2, 3, 4), []float64{7, 8, 9}},
		{"0 or 1", oneOf(0, 1), []float64{9}}, {"0 to 10", clamped(normal(4, 3, 1), 0, 10), []float64{77, 88, 99}},
	} {
		cure := `frame.MissingIn("x"`
		for _, code := range c.codes {
			cure += fmt.Sprintf(`, "%g"`, code)
		}
		checkRate(t, fmt.Sprint(c.name, c.codes), 0.85, 1, func(study int) bool {
			df := studyOf(coded(c.law, c.codes...), study/2)
			return strings.Contains(warnings(df, []string{asResponse, asCovariate}[study%2]), cure+")")
		})
	}
}

func TestCodesInEveryRole(t *testing.T) {
	var text strings.Builder
	text.WriteString("id,y,age,race,arm,weeks\n")
	for row := range 48 {
		id, age, race, arm, weeks := row/4, 30+row/4, 1+row/4%3, []string{"drug", "placebo"}[row/4%2], 2+row%3
		if id == 11 {
			id, age, race, arm, weeks = 999, 999, 9, "-99", 99
		}
		fmt.Fprintf(&text, "%d,%d,%d,%d,%s,%d\n", id, row%5, age, race, arm, weeks)
	}
	df := testkit.CSV(text.String())
	for formula, want := range map[string]string{
		"y ~ (1|id)":                     "",
		"y ~ log(age) + (1|id)":          `"age" holds 999 in 4 rows, apart from its other values, which run from 30 to 40`,
		"y ~ I(age > 35) + (1|id)":       `MissingIn("age", "999")`,
		"y ~ ifelse(age == 999, 0, age)": "",
		"y ~ race":                       `MissingIn("race", "9")`,
		"y ~ factor(race)":               "",
		"factor(race) ~ y":               `MissingIn("race", "9")`,
		"y ~ factor(weeks)":              `MissingIn("weeks", "99")`,
		"y ~ offset(log(weeks))":         `MissingIn("weeks", "99")`,
		"y ~ arm":                        `MissingIn("arm", "-99")`,
	} {
		expect(t, df, formula, want)
	}
}
