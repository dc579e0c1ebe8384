package lanes

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Outcome is the rows of one of several outcomes. Its own longest subjects come first,
// so its lanes need not be in the order of the whole model's.
type Outcome struct {
	*Lanes
	Of *posterior.Outcome

	inWhole []int // each lane's place among the whole model's; nil if they are the same
}

// ofSeveral gives every subject a lane without rows, in the order that suits the first outcome.
func ofSeveral(m *posterior.Model) *Lanes {
	subjects := Indices(m.Subjects())
	sortByLength(&m.Outcomes[0].Panel, subjects)
	l := arrange(m, &m.Panel, subjects, once)
	laneOf := make([]int, len(subjects))
	for lane, i := range subjects {
		laneOf[i] = lane
	}
	for _, o := range m.Outcomes {
		own := Outcome{Lanes: lay(m, &o.Panel, slices.Clone(subjects)), Of: o}
		if !slices.Equal(own.Subjects, subjects) {
			for _, i := range own.Subjects {
				own.inWhole = append(own.inWhole, laneOf[i])
			}
		}
		l.Outcomes = append(l.Outcomes, own)
	}
	return l
}

// Fetch returns a vector by the whole model's lanes in the outcome's order. It uses the work space only if it must.
func (o Outcome) Fetch(work, whole []float64) []float64 {
	if o.inWhole == nil {
		return whole
	}
	for lane, at := range o.inWhole {
		work[lane] = whole[at]
	}
	return work
}

// AddTo adds a vector by the outcome's lanes to one by the whole model's.
func (o Outcome) AddTo(whole, own []float64) {
	if o.inWhole == nil {
		vec.Add(whole, whole, own)
	}
	for lane, at := range o.inWhole {
		whole[at] += own[lane]
	}
}

// Work returns how many rows one pass over the lanes visits.
func (l *Lanes) Work() int {
	rows := l.Rows()
	for _, o := range l.Outcomes {
		rows += o.Rows()
	}
	return rows
}
