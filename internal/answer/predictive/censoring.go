package predictive

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Record is what is known of a response: that it lies from Lower to Upper. The two are equal if it was seen.
type Record struct{ Lower, Upper float64 }

// RecordOf returns that of one row of a response. A time whose event was not seen is censored on the right.
func RecordOf(y *design.Response, row int) Record {
	switch {
	case y.Lower != nil:
		return Record{y.Lower[row], y.Upper[row]}
	case y.Events != nil && y.Events[row] == 0:
		return Record{y.Values[row], math.Inf(1)}
	}
	return Record{y.Values[row], y.Values[row]}
}

// Censoring says which ends of a [Record] are known. Its values are the words of cens().
type Censoring string

// The kinds of censoring.
const (
	Seen     Censoring = "none"
	Left     Censoring = "left"
	Right    Censoring = "right"
	Interval Censoring = "interval"
)

// Censoring returns the record's kind.
func (r Record) Censoring() Censoring {
	switch {
	case r.Lower == r.Upper || math.IsNaN(r.Lower):
		return Seen
	case math.IsInf(r.Lower, -1):
		return Left
	case math.IsInf(r.Upper, 1):
		return Right
	}
	return Interval
}

// Value returns the number that a file has for the record: the response, its limit, or the start of its interval.
func (r Record) Value() float64 {
	if r.Censoring() == Left {
		return r.Upper
	}
	return r.Lower
}

// Recorder censors simulated responses as those of some data were.
type Recorder struct {
	data        []Record
	left, right Censor   // the left one works on negated values
	inner       []Record // those that are seen, or in an interval
	bins        []Record // the distinct intervals in order, if it is a response's value that puts it in one
	hasSeen     bool
	isPositive  bool
}

// NewRecorder returns one that censors nothing unless the response has event() or cens().
func NewRecorder(y *design.Response) *Recorder {
	r := &Recorder{}
	if y.Lower == nil {
		r.right = NewCensor(y.Values, y.Events)
		return r
	}
	for row := range y.Values {
		r.data = append(r.data, RecordOf(y, row))
	}
	r.left = limitsOf(r.data, Left, -1)
	r.right = limitsOf(r.data, Right, 1)
	r.inner = slices.DeleteFunc(slices.Clone(r.data), isOpen)
	r.bins = binsOf(r.inner)
	r.hasSeen = slices.ContainsFunc(r.inner, func(r Record) bool { return r.Censoring() == Seen })
	r.isPositive = slices.Min(y.Values) > 0
	return r
}

func isOpen(r Record) bool { return r.Censoring() == Left || r.Censoring() == Right }

// limitsOf returns the censor of one side, whose limits are upper ones once they are multiplied by a sign.
func limitsOf(data []Record, side Censoring, sign float64) Censor {
	values := make([]float64, len(data))
	events := make([]float64, len(data))
	for row, r := range data {
		values[row] = sign * r.Value()
		if r.Censoring() != side {
			// A value that was seen at a limit is just within it. Otherwise it would suggest that some rows have none.
			values[row] = math.Nextafter(values[row], math.Inf(-1))
			events[row] = 1
		}
	}
	return NewCensor(values, events)
}

// binsOf returns the distinct intervals in order, or nil if two overlap or a seen response lies within one.
func binsOf(inner []Record) (bins []Record) {
	sorted := slices.SortedFunc(slices.Values(inner), func(a, b Record) int {
		return cmp.Or(cmp.Compare(a.Lower, b.Lower), cmp.Compare(a.Upper, b.Upper))
	})
	reached := math.Inf(-1)
	for _, r := range slices.Compact(sorted) {
		if r.Lower < reached {
			return nil
		}
		reached = r.Upper
		if r.Censoring() == Interval {
			bins = append(bins, r)
		}
	}
	return bins
}

// Record returns what would be known of a response in one of the data's rows.
func (r *Recorder) Record(row int, y float64, rng *random.Stream) Record {
	if limit, event := r.right.Apply(row, y, rng); event == 0 {
		return Record{limit, math.Inf(1)}
	}
	if limit, event := r.left.Apply(row, -y, rng); event == 0 {
		return Record{math.Inf(-1), -limit}
	}
	if len(r.inner) == 0 {
		return Record{y, y}
	}
	k := sort.Search(len(r.bins), func(k int) bool { return r.bins[k].Upper >= y })
	if k < len(r.bins) && r.bins[k].Lower < y {
		return r.bins[k]
	}
	like := r.data[row]
	if isOpen(like) {
		like = r.inner[rng.IntN(len(r.inner))]
	}
	if like.Censoring() == Seen || r.bins != nil && r.hasSeen {
		return Record{y, y}
	}
	return r.onGrid(y, like)
}

// onGrid returns the interval that holds y, among those as wide as another that lie end to end with it.
func (r *Recorder) onGrid(y float64, like Record) Record {
	width := like.Upper - like.Lower
	lower := like.Lower + width*math.Floor((y-like.Lower)/width)
	if r.isPositive && lower <= 0 && y > 0 { // which a family of positive values could not take as a response
		return Record{math.Inf(-1), lower + width}
	}
	return Record{lower, lower + width}
}
