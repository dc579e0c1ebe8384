package geweke

import (
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// observation is what is seen of a response. It lies from lower to upper, which are equal unless it is censored.
type observation struct{ y, lower, upper, trials float64 }

// record returns what is seen of the response in a row of the frame. The limits do not depend on the responses, and
// lie in every continuous family's support. They apply to two rows in three, so that some responses are always seen.
func (w *World) record(y float64, source int) observation {
	const (
		low, high = 0.4, 0.8
		lastSeen  = 1.5    // later times to an event are censored, if there is no cens()
		soonest   = 1e-200 // a time cannot be zero
	)
	isTime := w.isTime()
	if isTime {
		y = max(y, soonest)
	}
	seen := observation{y: y, lower: y, upper: y, trials: w.seen[source].trials}
	switch how := w.reading.censoring; {
	case how == "" && isTime && y >= lastSeen:
		seen.y, seen.lower, seen.upper = lastSeen, lastSeen, math.Inf(1)
	case source%3 == 1:
	case how == "below" && y < high:
		seen.y, seen.lower, seen.upper = high, math.Inf(-1), high
	case how == "above" && y > low:
		seen.y, seen.lower, seen.upper = low, low, math.Inf(1)
	case how == "between" && y > high:
		seen.y, seen.lower, seen.upper = high, high, math.Inf(1)
	case how == "between" && y > low/4:
		seen.y, seen.lower, seen.upper = low/4, low/4, high
	}
	return seen
}

// code is brms's for the kind of censoring.
func (o observation) code() float64 {
	switch {
	case math.IsInf(o.lower, -1):
		return -1
	case math.IsInf(o.upper, 1):
		return 1
	case o.lower < o.upper:
		return 2
	}
	return 0
}

// respond redraws the responses. The copies of a row under frequency() share one, so those are not from the model.
func (w *World) respond(t *truth, rng *random.Stream) {
	m, isDrawn := w.Model, make([]bool, len(w.seen))
	w.eachRow(t, func(r row) {
		if !isDrawn[r.source] {
			w.seen[r.source] = w.record(w.distribution.draw(r, w.seen[r.source].trials, rng), r.source)
			isDrawn[r.source] = true
		}
		seen := w.seen[r.source]
		m.Y[r.at] = seen.y
		switch {
		case w.reading.censoring != "":
			m.Lower[r.at] = seen.lower
			m.Upper[r.at] = seen.upper
		case w.distribution.isOrdinal():
			m.N[r.at] = seen.y - 1
		case w.isTime():
			m.N[r.at] = 1 - seen.code()
		}
	})
	m.Relink()
}

// Frame returns the data as they now are.
func (w *World) Frame() dataframe.DataFrame {
	df := w.data
	set := func(name string, value func(observation) float64) {
		values := make([]float64, len(w.seen))
		for row, seen := range w.seen {
			values[row] = value(seen)
		}
		df = df.Mutate(series.New(values, series.Float, name))
	}
	set(w.reading.response, func(o observation) float64 { return o.y })
	switch w.reading.censoring {
	case "":
		set("event", func(o observation) float64 { return 1 - o.code() })
	case "below":
		labels := slices.Repeat([]string{"none"}, len(w.seen))
		for row, seen := range w.seen {
			if seen.code() != 0 {
				labels[row] = "left"
			}
		}
		df = df.Mutate(series.New(labels, series.String, "below"))
	case "above":
		set("above", observation.code)
	case "between":
		set("between", observation.code)
		set("upper", func(o observation) float64 {
			if o.code() == 2 {
				return o.upper
			}
			return math.NaN()
		})
	}
	return df
}
