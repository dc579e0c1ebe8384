package joint

import "github.com/gibbous-go/gibbous/internal/numeric/vec"

// Where most subjects meet most levels, as in a crossed experiment, they are eliminated all at once: by one product
// of dense matrices, whose arithmetic runs across the lanes.

// isDense reports whether that way is the quicker.
func (j *Layout) isDense() bool {
	const slower = 10 // how much more a multiplication costs one subject at a time
	sparse := 0
	for _, positions := range j.touched {
		sparse += slower * len(positions) * len(positions)
	}
	size := len(j.first)
	return size*size*(len(j.touched)+size/3) < sparse
}

// spread returns each lane's W'HZ by position, then by effect and lane.
func (s *Sums) spread() vec.Matrix {
	q := s.lanes.Model.Q
	byPosition := vec.NewMatrix(len(s.first), q, s.lanes.Len())
	for lane, positions := range s.touched {
		for k, position := range positions {
			vec.SetLane(byPosition[position], lane, s.wz[lane][k*q:])
		}
	}
	return byPosition
}

// denseWork is the whitened W'HZ, with one vector for each position, and the same cut up by effect.
type denseWork struct {
	whole    [][]float64
	byEffect vec.Matrix
}

func (s *Sums) newDenseWork() denseWork {
	q, lanes := s.lanes.Model.Q, s.lanes.Len()
	w := denseWork{whole: vec.Vectors(len(s.dense), q*lanes), byEffect: make(vec.Matrix, len(s.dense))}
	for position, whole := range w.whole {
		for a := range q {
			w.byEffect[position] = append(w.byEffect[position], whole[a*lanes:][:lanes])
		}
	}
	return w
}

// eliminateAll integrates out every subject's effects.
func (n *Normal) eliminateAll(scale float64) {
	for position, t := range n.whitened.byEffect {
		n.subjects.Whiten(t, n.dense[position])
		for a, pull := range n.pulls {
			n.half[position] -= scale * scale * vec.Dot(t[a], pull)
		}
	}
	vec.AddGram(n.root.Values, -scale*scale, n.whitened.whole)
}
