package explore

import (
	"cmp"
	"slices"
)

// Cohort is the subjects who were last seen at one visit, or at one of a run of visits.
type Cohort struct {
	// Label names those visits.
	Label string
	// Sizes counts the subjects by arm.
	Sizes []int
	// Means is by arm and then by visit, and NaN where nobody was seen.
	Means [][]float64
}

// Size counts the subjects of all arms.
func (c Cohort) Size() (size int) {
	for _, n := range c.Sizes {
		size += n
	}
	return size
}

// Cohorts groups the subjects by their last visit, earliest first. To keep to so many
// groups, it pools the neighbours that have the fewest subjects.
func (s *Study) Cohorts(most int) []Cohort {
	leavers := make([][]Subject, len(s.Visits))
	for _, subject := range s.Subjects {
		if last := s.LastVisit(subject); last >= 0 {
			leavers[last] = append(leavers[last], subject)
		}
	}
	var cohorts []Cohort
	for _, visits := range poolVisits(leavers, most) {
		c := Cohort{Label: s.Visits[visits.start].Label}
		if visits.size() > 1 {
			c.Label = s.Visits[visits.start].Through(s.Visits[visits.end-1])
		}
		byArm := make([][]Subject, len(s.Arms))
		for _, subject := range slices.Concat(leavers[visits.start:visits.end]...) {
			byArm[subject.Arm] = append(byArm[subject.Arm], subject)
		}
		for _, subjects := range byArm {
			var means []float64
			for _, values := range s.responses(subjects) {
				means = append(means, mean(values))
			}
			c.Sizes = append(c.Sizes, len(subjects))
			c.Means = append(c.Means, means)
		}
		cohorts = append(cohorts, c)
	}
	return cohorts
}

func poolVisits(leavers [][]Subject, most int) []span {
	var pools []span
	var sizes []int
	for visit, subjects := range leavers {
		if len(subjects) > 0 {
			pools = append(pools, span{visit, visit + 1})
			sizes = append(sizes, len(subjects))
		}
	}
	for len(pools) > most {
		least := 0
		for k := range len(pools) - 1 {
			if sizes[k]+sizes[k+1] < sizes[least]+sizes[least+1] {
				least = k
			}
		}
		pools = slices.Replace(pools, least, least+2, span{pools[least].start, pools[least+1].end})
		sizes = slices.Replace(sizes, least, least+2, sizes[least]+sizes[least+1])
	}
	return pools
}

// ByAttendance returns an arm's subjects, those who stay longest first, and then by the visits that they attend.
func (s *Study) ByAttendance(arm int) []Subject {
	subjects := s.InArm(arm)
	slices.SortStableFunc(subjects, func(a, b Subject) int {
		p := s.Times[a.Start:a.End]
		q := s.Times[b.Start:b.End]
		if len(p) == 0 || len(q) == 0 {
			return len(q) - len(p)
		}
		return cmp.Or(cmp.Compare(q[len(q)-1], p[len(p)-1]), slices.Compare(p, q))
	})
	return subjects
}
