package residual

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Visits is any correlation among a fixed set of visits, of which a subject may miss some. Its values are
// each arm's matrix, row-major. A row's time is its visit's place, plus its arm's times the number of visits.
type Visits struct {
	pureCorrelation
	Count int
}

// Lags implements [Structure].
func (v Visits) Lags() int { return v.Count - 1 }

func (v Visits) newRegressor() regressor { return &visitRegressor{tree: newTree(v)} }

func (v Visits) newMemory() memory { return &visitMemory{tree: newTree(v)} }

// Schedule returns the visits of a structure that has them.
func Schedule(s Structure) (v Visits, ok bool) {
	scheduled, ok := s.(interface{ schedule() Visits })
	if !ok {
		return v, false
	}
	return scheduled.schedule(), true
}

func (v Visits) schedule() Visits { return v }

// entry returns where the values have the correlation of two times. It is None if they lie in different arms.
func (v Visits) entry(first, second int) int {
	visit := second - first/v.Count*v.Count
	if visit < 0 || visit >= v.Count {
		return None
	}
	return first*v.Count + visit
}

func valueAt(values []float64, entry int) float64 {
	if entry == None {
		return 0
	}
	return values[entry]
}

// tree holds regressions of one visit on some before it. Each extends its parent by one visit, as each row of
// a Cholesky factor does, so subjects share the work for as long as they have been seen at the same visits.
type tree struct {
	visits Visits
	nodes  []*node // each after its parent; those past the length are kept for their memory
	work   []float64
}

// node is one such regression.
type node struct {
	time     int
	earlier  []*node // its ancestors, the oldest first
	entries  []int   // of its correlation with each
	children []*node

	slopes, inSlopes        []float64
	variance, inLogVariance float64
}

func newTree(v Visits) tree { return tree{visits: v} }

// grow adds a node under a parent, which is nil for a first visit.
func (t *tree) grow(parent *node, time int) *node {
	t.nodes = resize(t.nodes, len(t.nodes)+1)
	if t.nodes[len(t.nodes)-1] == nil {
		t.nodes[len(t.nodes)-1] = &node{}
	}
	n := t.nodes[len(t.nodes)-1]
	n.time = time
	n.children = n.children[:0]
	n.earlier = n.earlier[:0]
	if parent != nil {
		n.earlier = append(append(n.earlier, parent.earlier...), parent)
	}
	n.entries = n.entries[:0]
	for _, e := range n.earlier {
		n.entries = append(n.entries, t.visits.entry(e.time, time))
	}
	n.slopes = resize(n.slopes, len(n.earlier))
	n.inSlopes = resize(n.inSlopes, len(n.earlier))
	return n
}

// fit works out a node's regression, once its ancestors have theirs.
func (t *tree) fit(n *node, values []float64) {
	t.work = resize(t.work, len(n.earlier))
	for k, entry := range n.entries {
		t.work[k] = valueAt(values, entry)
	}
	n.variance = 1 - n.solve(n.slopes, t.work)
}

// solve sets dst to R⁻¹x, where R is the correlation matrix of the node's ancestors, and returns x'R⁻¹x.
// R⁻¹ is the sum of aa'/variance over their innovations a'u.
func (n *node) solve(dst, x []float64) (form float64) {
	for k, e := range n.earlier {
		innovation := x[k] - linalg.Dot(e.slopes, x)
		dst[k] = innovation / e.variance
		linalg.AddScaled(dst[:k], -dst[k], e.slopes)
		form += innovation * dst[k]
	}
	return form
}

// back passes on a node's gradient. Its slopes are φ = R⁻¹r, and its variance is 1 − r'φ.
func (t *tree) back(inValues []float64, n *node) {
	t.work = resize(t.work, len(n.earlier))
	solved, inVariance := t.work, n.inLogVariance/n.variance
	n.solve(solved, n.inSlopes)
	add := func(entry int, slope float64) {
		if entry != None {
			inValues[entry] += slope
		}
	}
	for k, e := range n.earlier {
		inOwn := solved[k] - 2*inVariance*n.slopes[k]
		add(n.entries[k], inOwn)
		for j, entry := range e.entries {
			add(entry, -inOwn*n.slopes[j]-solved[j]*n.slopes[k])
		}
	}
}

// visitRegressor fits each distinct run of visits once.
type visitRegressor struct {
	tree
	first []*node // the nodes without a parent
	of    []*node // by place
}

func (v *visitRegressor) shape() (lags int, carries bool) { return v.visits.Lags(), false }

func (v *visitRegressor) load(rows *Sequence, times []float64) {
	v.nodes = v.nodes[:0]
	v.first = v.first[:0]
	v.of = resize(v.of, len(times))
	for at, previous := range rows.Previous {
		var parent *node
		siblings, time := &v.first, int(times[at])
		if previous != None {
			parent = v.of[previous]
			siblings = &parent.children
		}
		k := slices.IndexFunc(*siblings, func(n *node) bool { return n.time == time })
		if k < 0 {
			k = len(*siblings)
			*siblings = append(*siblings, v.grow(parent, time))
		}
		v.of[at] = (*siblings)[k]
	}
}

func (v *visitRegressor) regress(r *regressions, values, _ []float64) {
	for _, n := range v.nodes {
		v.fit(n, values)
	}
	for at, n := range v.of {
		r.variances[at] = n.variance
		for k, slope := range n.slopes {
			r.slopes[len(n.slopes)-1-k][at] = slope
		}
	}
}

func (v *visitRegressor) back(inValues []float64, _ *regressions, in *adjoint, _ []float64) {
	for _, n := range v.nodes {
		n.inLogVariance = 0
		clear(n.inSlopes)
	}
	for at, n := range v.of {
		n.inLogVariance += in.logVariances[at]
		for k := range n.inSlopes {
			n.inSlopes[k] += in.slopes[len(n.inSlopes)-1-k][at]
		}
	}
	for _, n := range v.nodes {
		v.tree.back(inValues, n)
	}
}

// visitMemory is one branch of a tree, in the order in which it was told of the visits.
type visitMemory struct {
	tree
	values, known []float64
	last          *node
}

func (m *visitMemory) reset(values []float64) {
	m.values = values
	m.known = m.known[:0]
	m.nodes = m.nodes[:0]
	m.last = nil
}

// find returns the place of a time among those known, or −1.
func (m *visitMemory) find(time float64) int {
	return slices.IndexFunc(m.nodes[:len(m.known)], func(n *node) bool { return n.time == int(time) })
}

func (m *visitMemory) determines(time float64) bool { return m.find(time) >= 0 }

// tip returns the regression of a time on all that is known. It stays at the end of the branch until another is wanted.
func (m *visitMemory) tip(time float64) *node {
	if count := len(m.known); len(m.nodes) == count || m.nodes[count].time != int(time) {
		m.nodes = m.nodes[:count]
		m.fit(m.grow(m.last, int(time)), m.values)
	}
	return m.nodes[len(m.known)]
}

func (m *visitMemory) add(time, _, standardised float64) {
	m.last = m.tip(time)
	m.known = append(m.known, standardised)
}

func (m *visitMemory) condition(time, _ float64) (mean, variance float64) {
	if at := m.find(time); at >= 0 {
		return m.known[at], 0
	}
	n := m.tip(time)
	return linalg.Dot(n.slopes, m.known), max(0, n.variance)
}
