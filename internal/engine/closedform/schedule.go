package closedform

import (
	"slices"
	"sync"

	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// schedule serves a trial in which the subjects of an arm share one covariance Σ over all its visits, and miss few.
// Let P = Σ⁻¹, and give Z a row of zeros for each visit in the set M that a subject missed. Then
//
//	Z'V⁻¹Z = Z'PZ − T'T,   T = C⁻¹P[M,:]Z,   CC' = P[M,M],   |V| = |Σ||C|².
//
// The first term needs only sums over the subjects, so the work grows with the visits that were missed
// rather than with those that were kept.
type schedule struct {
	*Data
	visits int
	arms   []*arm
	// typical has a row of the model for each arm and visit. It stands for all there in its σ and its W.
	typical *residual.Sequence
	missed  int // visits, over all the subjects

	// fallback is the slower way, for a Σ so nearly singular that the subtraction would lose too many digits.
	fallback func() *whitenedRows
}

type arm struct {
	count    int
	sums     [][]float64 // for visits a ≥ b, Σ z_a z_b' plus its transpose if a ≠ b; both are packed
	absences []*absence
}

// absence is the subjects of an arm who missed the same visits.
type absence struct {
	missed, seen []int
	subjects     []int
	z            [][]float64 // by visit seen; then by column, and last by subject
	first        int         // of its rows of T, which go by visit missed and then by subject
}

// newSchedule returns nil if the model has no such trial, or whitening its rows would be quicker.
func newSchedule(d *Data) *schedule {
	m := d.model
	visits, ok := residual.Schedule(m.Term.Traits().Normal)
	if !ok {
		return nil
	}
	arms := len(m.NewPoint().Serial) / (visits.Count * visits.Count)
	rows := typicalRows(m, arms*visits.Count)
	if rows == nil {
		return nil
	}
	s := &schedule{Data: d, visits: visits.Count, typical: &residual.Sequence{Rows: rows}}
	for range arms {
		s.arms = append(s.arms, &arm{})
	}
	s.sortSubjects()
	if !s.isQuicker() {
		return nil
	}
	s.fill()
	s.fallback = sync.OnceValue(func() *whitenedRows { return newWhitenedRows(d) })
	return s
}

// typicalRows returns a row for each time, or nil unless all the rows at a time are alike.
// A time without rows gets the first, since nothing then depends on it.
func typicalRows(m *posterior.Model, times int) []int {
	agree := func(values []float64, a, b int) bool { return values == nil || values[a] == values[b] }
	rows, isSet := make([]int, times), make([]bool, times)
	for row, time := range m.Times {
		if t := int(time); !isSet[t] {
			rows[t] = row
			isSet[t] = true
		}
		other := rows[int(time)]
		sameNoise := m.Stratum[row] == m.Stratum[other] && agree(m.Weights, row, other) && agree(m.Errors, row, other)
		if !sameNoise || !slices.Equal(m.RowW(row), m.RowW(other)) {
			return nil
		}
	}
	return rows
}

// attendance returns subject i's arm, and the visits at which they were seen.
func (s *schedule) attendance(i int) (own *arm, seen []int) {
	times := s.model.Times[s.model.Start[i]:s.model.Start[i+1]]
	for _, time := range times {
		seen = append(seen, int(time)%s.visits)
	}
	return s.arms[int(times[0])/s.visits], seen
}

// sortSubjects counts each arm's, and lists its absences.
func (s *schedule) sortSubjects() {
	known := map[string]*absence{}
	for i := range s.model.Subjects() {
		own, seen := s.attendance(i)
		own.count++
		if len(seen) == s.visits {
			continue
		}
		key := string(linalg.AppendBits(nil, s.model.Times[s.model.Start[i]:s.model.Start[i+1]]...))
		if known[key] == nil {
			known[key] = newAbsence(seen, s.visits)
			own.absences = append(own.absences, known[key])
		}
		known[key].subjects = append(known[key].subjects, i)
		s.missed += s.visits - len(seen)
	}
}

func newAbsence(seen []int, visits int) *absence {
	a := &absence{seen: seen}
	for visit := range visits {
		if !slices.Contains(seen, visit) {
			a.missed = append(a.missed, visit)
		}
	}
	return a
}

// isQuicker compares the multiplications of this way and of whitening.
func (s *schedule) isQuicker() bool {
	const (
		scalar   = 8       // how much more one costs outside the vector code
		pass     = 3       // or in vector code that does only one for each number that it loads and stores
		mostSums = 1 << 23 // numbers, which take 64 MB
	)
	m, gram, lags := s.model, packed(s.width), s.model.Term.Traits().Lags
	sums := len(s.arms) * packed(s.visits) * gram
	own := pass*sums + s.missed*(gram+(s.visits+scalar)*s.width) + scalar*len(s.arms)*s.visits*s.visits*s.visits/2
	whitening := len(m.Y) * (gram + pass*(s.width+m.Q)*(lags/2+m.Q+3) + scalar*lags)
	for _, arm := range s.arms {
		for _, a := range arm.absences {
			own += scalar * packed(len(a.missed)) * s.visits
			whitening += scalar * packed(len(a.seen)) * min(lags, len(a.seen)) / 3
		}
	}
	return own < whitening && sums <= mostSums
}

// fill works out the sums, and lays out the rows of the subjects who missed a visit.
func (s *schedule) fill() {
	m, first := s.model, 0
	for _, arm := range s.arms {
		arm.sums = vec.Vectors(packed(s.visits), packed(s.width))
		for _, a := range arm.absences {
			a.first = first
			first += len(a.missed) * len(a.subjects)
			s.fillAbsence(a)
		}
	}
	var z []float64
	for i := range m.Subjects() {
		own, seen := s.attendance(i)
		z = z[:0]
		for row := m.Start[i]; row < m.Start[i+1]; row++ {
			z = s.appendRow(z, row)
		}
		for j, a := range seen {
			for k, b := range seen {
				addPacked(own.sums[packed(max(a, b))+min(a, b)], z[j*s.width:][:s.width], z[k*s.width:])
			}
		}
	}
}

func (s *schedule) fillAbsence(a *absence) {
	count := len(a.subjects)
	a.z = vec.Vectors(len(a.seen), s.width*count)
	var z []float64
	for k, byColumn := range a.z {
		for lane, i := range a.subjects {
			z = s.appendRow(z[:0], s.model.Start[i]+k)
			for j, entry := range z {
				byColumn[j*count+lane] = entry
			}
		}
	}
}
