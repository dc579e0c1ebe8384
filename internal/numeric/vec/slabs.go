package vec

// Slabs cuts a vector by place into runs, each no longer than the one before, that all line up with the first
// elements of a vector by lane. It lists where each starts, and then the end.
type Slabs []int

// mostLanes is how many the kernels take, a block of lanes at a time through all the slabs. That saves a call
// a slab, but with more lanes it is quicker to read each slab in order.
const mostLanes = 128

// fast reports whether the kernels should take these slabs, and checks the vectors' lengths.
func (s Slabs) fast(lanes, a, b, c []float64) bool {
	if !accelerated || len(s) < 2 || s[1] == 0 || s[1] > mostLanes {
		return false
	}
	last := s[len(s)-1] - 1
	_, _, _, _ = lanes[s[1]-1], a[last], b[last], c[last]
	return true
}

// Spread sets dst to base plus w times each place's lane of b.
func (s Slabs) Spread(dst, base, w, b []float64) {
	if s.fast(b, dst, base, w) {
		spreadAVX2(s[1], &b[0], &dst[0], &base[0], &w[0], &s[0], len(s)-1)
		return
	}
	for k, end := range s[1:] {
		MulAddTo(dst[s[k]:end], w[s[k]:], b, base[s[k]:])
	}
}

// Repeat sets each place of dst to its lane of b.
func (s Slabs) Repeat(dst, b []float64) {
	for k, end := range s[1:] {
		copy(dst[s[k]:end], b)
	}
}

// Total adds the sum of each lane's places to dst.
func (s Slabs) Total(dst, x []float64) {
	if s.fast(dst, x, x, x) {
		totalAVX2(s[1], &dst[0], &x[0], &s[0], len(s)-1)
		return
	}
	for k, end := range s[1:] {
		Add(dst[:end-s[k]], dst, x[s[k]:])
	}
}

// Gather adds the sum of each lane's places of a ∘ b to dst.
func (s Slabs) Gather(dst, a, b []float64) {
	if s.fast(dst, a, b, b) {
		gatherAVX2(s[1], &dst[0], &a[0], &b[0], &s[0], len(s)-1)
		return
	}
	for k, end := range s[1:] {
		MulAdd(dst[:end-s[k]], a[s[k]:], b[s[k]:])
	}
}
