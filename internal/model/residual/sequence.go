package residual

import "slices"

// Sequence is some of a model's rows, in the order in which an engine wants them. A row's index in it is
// its place. One subject's rows must come in order of time, but need not be together.
type Sequence struct {
	Rows []int // the model's row at each place
	// Subject numbers the subject at each place, from zero up to Subjects.
	Subject  []int
	Subjects int
	// Previous is the place of the same subject's row before, or [None].
	Previous []int
	// Runs pairs each place with the one so many rows before, by lag from one.
	Runs [][]Run

	latest, earlier []int // work space, by subject and by place
}

// None is the place before a subject's first.
const None = -1

// Run is a stretch of places whose earlier rows also make a stretch, so that vector arithmetic can pair them.
type Run struct{ At, Earlier, Length int }

// Link works out Previous and Runs for so many lags, once the rows and their subjects are set.
func (s *Sequence) Link(lags int) {
	s.Runs = resize(s.Runs, lags)
	if lags == 0 {
		return
	}
	s.Previous = resize(s.Previous, len(s.Rows))
	s.latest = resize(s.latest, s.Subjects)
	for i := range s.latest {
		s.latest[i] = None
	}
	for at, i := range s.Subject {
		s.Previous[at] = s.latest[i]
		s.latest[i] = at
	}
	s.earlier = append(s.earlier[:0], s.Previous...)
	for lag := range s.Runs {
		s.Runs[lag] = s.Runs[lag][:0]
		if lag == 0 || len(s.Runs[lag-1]) > 0 {
			s.Runs[lag] = s.appendRuns(s.Runs[lag])
		}
	}
}

// Before returns the place of the subject's row so many before the one at a place, or [None].
func (s *Sequence) Before(at, lag int) int {
	for ; lag > 0 && at != None; lag-- {
		at = s.Previous[at]
	}
	return at
}

// appendRuns pairs each place with its earlier one, and moves that a row further back.
func (s *Sequence) appendRuns(runs []Run) []Run {
	for at, earlier := range s.earlier {
		if earlier == None {
			continue
		}
		s.earlier[at] = s.Previous[earlier]
		if last := len(runs) - 1; last >= 0 && runs[last].leadsTo(at, earlier) {
			runs[last].Length++
		} else {
			runs = append(runs, Run{At: at, Earlier: earlier, Length: 1})
		}
	}
	return runs
}

func (r Run) leadsTo(at, earlier int) bool {
	return r.At+r.Length == at && r.Earlier+r.Length == earlier
}

// Here returns the run's own stretch of a vector, and There that of its earlier rows.
func (r Run) Here(x []float64) []float64 { return x[r.At : r.At+r.Length] }

// There is described with [Run.Here].
func (r Run) There(x []float64) []float64 { return x[r.Earlier : r.Earlier+r.Length] }

// Pick returns the values at the sequence's places, in dst's memory if that is large enough.
func Pick[T any](dst, byRow []T, s *Sequence) []T {
	dst = resize(dst, len(s.Rows))
	for at, row := range s.Rows {
		dst[at] = byRow[row]
	}
	return dst
}

// Fit gives each of some work vectors an element for each place.
func (s *Sequence) Fit(vectors ...*[]float64) {
	for _, x := range vectors {
		*x = resize(*x, len(s.Rows))
	}
}

// FitEach is [Sequence.Fit] for a list of vectors.
func (s *Sequence) FitEach(vectors [][]float64) {
	for k := range vectors {
		s.Fit(&vectors[k])
	}
}

// resize keeps the memory that it can, since an integral turns from subject to subject many times.
func resize[T any](x []T, n int) []T {
	const spare = 8 // so that vectors which different chains write share no cache line
	if n > cap(x) {
		x = slices.Grow(x[:cap(x)], n-cap(x)+spare)
	}
	return x[:n]
}
