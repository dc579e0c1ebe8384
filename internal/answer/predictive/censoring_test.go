package predictive_test

import (
	"math"
	"testing"

	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

// Fresh responses from the true distribution must be recorded as they would be by the study's own rules.
func TestResponsesAreRecordedLikeTheDatas(t *testing.T) {
	const n = 4000
	inf := math.Inf(1)
	seen := func(y float64) predictive.Record { return predictive.Record{Lower: y, Upper: y} }
	for name, study := range map[string]func(y float64, rng *random.Stream) predictive.Record{
		"limits of an assay that rounds": func(y float64, _ *random.Stream) predictive.Record {
			switch {
			case y < -1:
				return predictive.Record{Lower: -inf, Upper: -1}
			case y < -0.2:
				return predictive.Record{Lower: -1, Upper: -0.2}
			case y > 1:
				return predictive.Record{Lower: 1, Upper: inf}
			}
			return seen(math.Round(10*y) / 10)
		},
		"a limit for each row": func(y float64, rng *random.Stream) predictive.Record {
			if limit := rng.NormFloat64() - 1; y < limit {
				return predictive.Record{Lower: -inf, Upper: limit}
			}
			return seen(y)
		},
		"inspections for some": func(y float64, rng *random.Stream) predictive.Record {
			if start := y - rng.Float64(); rng.Float64() < 0.3 {
				return predictive.Record{Lower: start, Upper: start + 1}
			}
			return seen(y)
		},
	} {
		rng := testkit.Stream(0)
		data := &design.Response{}
		gaps := map[predictive.Censoring]float64{}
		for range n {
			r := study(rng.NormFloat64(), rng)
			data.Values = append(data.Values, r.Value())
			data.Lower = append(data.Lower, r.Lower)
			data.Upper = append(data.Upper, r.Upper)
			gaps[r.Censoring()] -= 1.0 / n
		}
		recorder := predictive.NewRecorder(data)
		for row := range n {
			y := rng.NormFloat64()
			r := recorder.Record(row, y, rng)
			gaps[r.Censoring()] += 1.0 / n
			if y < r.Lower || y > r.Upper {
				t.Fatalf("%s: %g is recorded as %v", name, y, r)
			}
		}
		for kind, gap := range gaps {
			testkit.Within(t, name+": "+string(kind), gap, 0, math.Sqrt(2*0.25/n))
		}
	}
}
