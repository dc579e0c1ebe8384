package explore

import (
	"fmt"
	"math"
	"slices"
	"sort"
)

// Variogram is the mean of ½(r_ij − r_ik)² over pairs of one subject's residuals, by the time between them.
type Variogram struct {
	// Lags holds the mean lag of each class of pairs, and Points the variogram there.
	Lags   []float64
	Points []Estimate
	// Variance is that of all the residuals, which the variogram reaches at lags that leave no correlation.
	Variance Estimate
	// Width is that of a class, or 0 if each lag has its own.
	Width float64
}

// Variogram returns the sample variogram of the study's residuals.
func (s *Study) Variogram() (Variogram, error) {
	residuals, err := s.residuals()
	if err != nil {
		return Variogram{}, err
	}
	return s.checkedVariogram(residuals)
}

func (s *Study) checkedVariogram(residuals []float64) (Variogram, error) {
	v := s.variogram(residuals, s.lagClasses())
	if len(v.Lags) == 0 {
		return v, fmt.Errorf("there is no variogram: no subject has residuals at two times; "+
			"check that %q is the time and %q the subject", s.Axis.Name, s.SubjectName)
	}
	return v, nil
}

// lagClasses divides the lags. Each class reaches up to, but not including, its bound.
type lagClasses struct {
	bounds []float64
	width  float64
}

// lagClasses gives each lag of a schedule its own class if they are few. Otherwise it rounds them to a width.
func (s *Study) lagClasses() lagClasses {
	const mostLags = 60 // dots that can still be told apart
	if lags := s.scheduledLags(); lags != nil && len(lags) <= mostLags {
		var bounds []float64
		for k := 1; k < len(lags); k++ {
			bounds = append(bounds, (lags[k-1]+lags[k])/2)
		}
		return lagClasses{bounds: append(bounds, math.Inf(1))}
	}
	longest := 0.0
	for _, subject := range s.Subjects {
		if subject.End > subject.Start {
			longest = max(longest, s.Times[subject.End-1]-s.Times[subject.Start])
		}
	}
	if longest == 0 {
		return lagClasses{}
	}
	c := lagClasses{width: s.lagWidth(longest)}
	for k := 0.5; k*c.width <= longest; k++ {
		const slack = 1e-9 // so that rounding error does not divide the pairs whose lag is at a bound
		c.bounds = append(c.bounds, (k-slack)*c.width)
	}
	c.bounds = append(c.bounds, math.Inf(1))
	return c
}

// lagWidth is no less than the time between planned visits, so as not to split the lags that scatter round it.
func (s *Study) lagWidth(longest float64) float64 {
	const classes = 16 // enough to show a curve's shape
	width := roundWidth(longest / classes)
	if s.Timing != Clustered {
		return width
	}
	closest := math.Inf(1)
	for k, v := range s.Visits[1:] {
		closest = min(closest, v.Time-s.Visits[k].Time)
	}
	secondDigit := math.Pow10(int(math.Floor(math.Log10(closest))) - 1)
	return max(width, secondDigit*math.Round(closest/secondDigit))
}

// scheduledLags returns the distinct times between visits, or nil without a schedule.
func (s *Study) scheduledLags() (lags []float64) {
	const rounding = 1e-5 // of a lag: months typed as fractions of a year differ by less
	if s.Timing != Scheduled {
		return nil
	}
	for j, later := range s.Visits {
		for _, earlier := range s.Visits[:j] {
			lags = append(lags, later.Time-earlier.Time)
		}
	}
	slices.Sort(lags)
	return slices.CompactFunc(lags, func(a, b float64) bool { return math.Abs(a-b) < rounding*a })
}

// lagSums adds up the pairs of a class.
type lagSums struct {
	pairs         int
	lags, squares float64
}

func (s *Study) variogram(residuals []float64, classes lagClasses) Variogram {
	sums := make([]lagSums, len(classes.bounds))
	var all []float64
	var own series
	for _, subject := range s.Subjects {
		own.reset()
		for k := subject.Start; k < subject.End; k++ {
			if !math.IsNaN(residuals[k]) {
				own.add(s.Times[k], residuals[k])
				all = append(all, residuals[k])
			}
		}
		own.addPairs(sums, classes.bounds)
	}
	sd := standardDeviation(all)
	v := Variogram{Variance: Estimate{Count: len(all), Value: sd * sd}, Width: classes.width}
	for _, sum := range sums {
		if n := float64(sum.pairs); n > 0 {
			v.Lags = append(v.Lags, sum.lags/n)
			v.Points = append(v.Points, Estimate{Count: sum.pairs, Value: max(0, sum.squares/(2*n))})
		}
	}
	return v
}

func (v *Variogram) estimates() []*Estimate {
	all := []*Estimate{&v.Variance}
	for k := range v.Points {
		all = append(all, &v.Points[k])
	}
	return all
}

// series is one subject's residuals, with running totals from which the pairs of one observation with a run
// of later ones are summed at once. So a long series costs its length times the classes, not its length squared.
type series struct {
	times, residuals []float64
	// totals[k] is over the first k observations, measured from the first so that little cancels.
	totals []totals
}

type totals struct{ time, residual, square float64 }

func (s *series) reset() {
	s.times = s.times[:0]
	s.residuals = s.residuals[:0]
	s.totals = append(s.totals[:0], totals{})
}

func (s *series) add(time, residual float64) {
	s.times = append(s.times, time)
	s.residuals = append(s.residuals, residual)
	r := residual - s.residuals[0]
	last := s.totals[len(s.totals)-1]
	s.totals = append(s.totals, totals{last.time + (time - s.times[0]), last.residual + r, last.square + r*r})
}

func (s *series) addPairs(sums []lagSums, bounds []float64) {
	for j, time := range s.times {
		r := s.residuals[j] - s.residuals[0]
		class := 0
		for start := j + 1; start < len(s.times); {
			for s.times[start]-time >= bounds[class] {
				class++
			}
			later := s.times[start:]
			n := sort.Search(len(later), func(k int) bool { return later[k]-time >= bounds[class] })
			from := s.totals[start]
			to := s.totals[start+n]
			sums[class].pairs += n
			sums[class].lags += to.time - from.time - float64(n)*(time-s.times[0])
			sums[class].squares += to.square - from.square - 2*r*(to.residual-from.residual) + float64(n)*r*r
			start += n
		}
	}
}
