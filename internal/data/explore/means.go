package explore

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Mean describes the response in one arm at one visit.
type Mean struct {
	// Seen counts the subjects with a response at the visit, and InStudy those with one then or later.
	Seen, InStudy int
	// Lower and Upper bound a 95% interval. What too few subjects leave unknown is NaN.
	Mean, SD, Lower, Upper float64
}

// upperTail is the probability below the upper end of a 95% interval.
const upperTail = 0.975

// Means returns the means by arm and then by visit.
func (s *Study) Means() [][]Mean {
	means := make([][]Mean, len(s.Arms))
	for arm := range means {
		subjects := s.InArm(arm)
		for _, values := range s.responses(subjects) {
			means[arm] = append(means[arm], s.meanOf(values))
		}
		for _, subject := range subjects {
			for visit := range s.LastVisit(subject) + 1 {
				means[arm][visit].InStudy++
			}
		}
	}
	return means
}

// InArm returns the subjects of one arm.
func (s *Study) InArm(arm int) (subjects []Subject) {
	for _, subject := range s.Subjects {
		if subject.Arm == arm {
			subjects = append(subjects, subject)
		}
	}
	return subjects
}

// responses lists for each visit the response of each of some subjects who attended it.
func (s *Study) responses(subjects []Subject) [][]float64 {
	values := make([][]float64, len(s.Visits))
	for _, subject := range subjects {
		for _, v := range s.byVisit(subject, s.Y) {
			values[v.visit] = append(values[v.visit], v.value)
		}
	}
	return values
}

func (s *Study) meanOf(values []float64) Mean {
	m := Mean{Seen: len(values), Mean: mean(values), SD: standardDeviation(values), Lower: math.NaN(), Upper: math.NaN()}
	n := float64(m.Seen)
	switch {
	case s.Response.Binary && m.Seen > 0:
		m.Lower, m.Upper = wilson(m.Mean, n)
	case m.Seen > 1:
		reach := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(upperTail) * m.SD / math.Sqrt(n)
		m.Lower = m.Mean - reach
		m.Upper = m.Mean + reach
	}
	return m
}

// wilson returns the score interval for a proportion p of n, which stays within 0 and 1 and has width at both.
// Subjects whose several responses were averaged vary less than single ones, so for them it errs on the wide side.
func wilson(p, n float64) (lower, upper float64) {
	z := distuv.UnitNormal.Quantile(upperTail)
	centre := (n*p + z*z/2) / (n + z*z)
	reach := z * math.Sqrt(n*p*(1-p)+z*z/4) / (n + z*z)
	return max(0, min(p, centre-reach)), min(1, max(p, centre+reach))
}

// MeanName says what the means are of.
func (s *Study) MeanName() string {
	if s.Response.Binary {
		return "proportion with " + s.Response.Name
	}
	return "mean " + s.Response.Name
}

// IntervalName says how the intervals of the means are made.
func (s *Study) IntervalName() string {
	if s.Response.Binary {
		return "95% Wilson intervals"
	}
	return "95% t intervals"
}
