package subject

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/quadrature"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

const (
	// widestBlock is enough nodes to fill the vector arithmetic, and few enough to stay in the cache.
	widestBlock = 64
	// leastLog stands for any lower log density of a row. Taking it from a sum again leaves four decimals of the rest.
	leastLog = -1e12
)

// block is some of a rule's nodes.
type block struct {
	z          [][]float64 // by effect, then by node
	logWeights []float64
}

func newBlock(q, width int) block {
	vectors := vec.Vectors(q+1, width)
	return block{z: vectors[:q], logWeights: vectors[q]}
}

// blocksOf cuts a rule into blocks of one width. It fills the last with nodes of no weight.
func blocksOf(rule quadrature.Rule, q int) []block {
	size := len(rule.LogWeights)
	blocks := make([]block, (size+widestBlock-1)/widestBlock)
	width := (size + len(blocks) - 1) / len(blocks)
	for k := range blocks {
		b := newBlock(q, width)
		vec.Fill(b.logWeights, math.Inf(-1))
		for node := range copy(b.logWeights, rule.LogWeights[k*width:]) {
			vec.SetLane(b.z, node, rule.Point(k*width+node))
		}
		blocks[k] = b
	}
	return blocks
}

// replicas is a record with a copy of its subject for each node of a block. Each row's copies lie together.
type replicas struct {
	record   *Record
	sequence residual.Sequence
	rows     term.Rows

	phi       [][]float64
	raw, logs []float64
	byRow     [][]float64 // views of logs
	ones      []float64
}

func newReplicas(r *Record) *replicas {
	return &replicas{record: r, rows: r.panel.Term.NewRows(&r.panel.Data), phi: make([][]float64, len(r.base))}
}

// load makes so many copies of the record's rows.
func (r *replicas) load(width int) {
	s := &r.sequence
	s.Rows = s.Rows[:0]
	s.Subject = s.Subject[:0]
	s.Subjects = width
	for _, row := range r.record.sequence.Rows {
		for node := range width {
			s.Rows = append(s.Rows, row)
			s.Subject = append(s.Subject, node)
		}
	}
	s.Link(len(r.record.sequence.Runs))
	s.FitEach(r.phi)
	s.Fit(&r.raw, &r.logs)
	r.rows.Load(s)
	r.byRow = slices.AppendSeq(r.byRow[:0], slices.Chunk(r.logs, width))
	r.record.sequence.Fit(&r.ones)
	vec.Fill(r.ones, 1)
}

// set moves the copies to the point that the record is at.
func (r *replicas) set(p *parameter.Point) {
	if o := r.record.outcome; o != nil {
		p = p.Outcome(o.Index)
	}
	r.rows.Set(p)
}

// addLogs adds the rows' log density at each node's b to dst, and leaves each row's in byRow.
func (r *replicas) addLogs(dst []float64, b [][]float64) {
	for k := range r.phi {
		r.predict(k, b)
	}
	r.rows.Each(r.raw, r.phi)
	vec.Fill(r.logs, leastLog)
	vec.Raise(r.logs, r.raw)
	vec.CombineOnto(dst, dst, r.ones, 1, r.byRow)
}

// predict sets the k-th predictor.
func (r *replicas) predict(k int, b [][]float64) {
	own, width := r.record, r.sequence.Subjects
	isSet := false
	for a, part := range own.panel.PartW {
		if part != k {
			continue
		}
		effect := b[own.effects[a]]
		for at, w := range own.w[a] {
			phi := r.phi[k][at*width:][:width]
			if !isSet {
				vec.Affine(phi, w, effect, own.base[k][at])
			} else if w != 0 {
				vec.AddScaled(phi, w, effect)
			}
		}
		isSet = true
	}
	if isSet {
		return
	}
	for at, base := range own.base[k] {
		vec.Fill(r.phi[k][at*width:][:width], base)
	}
}

// nodes integrates a conditional as [conditional.visit] does, but in vector arithmetic across a block of nodes.
//
// Where the rows are independent given the effects, the same nodes also give the integral without each row,
// since its integrand is the whole one divided by that row's density.
type nodes struct {
	conditional             *conditional
	replicas                []*replicas // of each record
	subject, without, width int         // what they hold

	v, b                 [][]float64 // by effect, then by node
	logs, work, sum, gap []float64   // by node
	spread               []float64   // C⁻¹ for a peak's factor C
	// The sums are multiples of the integrand at the highest node of the first block. These are by row.
	rowLogs, rowSums []float64
}

func newNodes(c *conditional) *nodes {
	q := c.model.Q
	n := &nodes{conditional: c, v: vec.Vectors(q, widestBlock), b: vec.Vectors(q, widestBlock), spread: linalg.Zeros(q * q)}
	work := vec.Vectors(4, widestBlock)
	n.logs, n.work, n.sum, n.gap = work[0], work[1], work[2], work[3]
	for _, r := range c.records {
		n.replicas = append(n.replicas, newReplicas(r))
	}
	return n
}

// follow turns to the conditional's rows and point, with blocks of some width.
func (n *nodes) follow(width int) {
	c := n.conditional
	if n.subject != c.subject || n.without != c.without || n.width != width {
		n.subject, n.without, n.width = c.subject, c.without, width
		n.logs, n.work, n.sum, n.gap = n.logs[:width], n.work[:width], n.sum[:width], n.gap[:width]
		for a := range n.v {
			n.v[a], n.b[a] = n.v[a][:width], n.b[a][:width]
		}
		for _, r := range n.replicas {
			r.load(width)
		}
		c.sequence.Fit(&n.rowLogs, &n.rowSums)
	}
	for _, r := range n.replicas {
		r.set(c.point)
	}
}

// integrate returns log f(y_i | θ), less the terms' constants, by a rule at each of the conditional's peaks.
// Unless rows is nil, it sets that to the log density of each of the model's own rows given the rest, less its constant.
func (n *nodes) integrate(rule []block, rows []float64) float64 {
	c, q := n.conditional, n.conditional.model.Q
	n.follow(len(rule[0].logWeights))
	clear(n.rowSums)
	var unit, total float64
	for m := range c.peaks {
		peak := &c.peaks[m]
		n.invert(peak)
		logVolume := -linalg.LogDet(peak.root, q) - float64(q)*math.Log(2*math.Pi)/2
		for k, nodes := range rule {
			n.evaluate(peak, nodes, logVolume)
			if m == 0 && k == 0 {
				unit = n.chooseUnit()
			}
			vec.Affine(n.logs, 1, n.logs, -unit)
			vec.Exp(n.work, n.logs)
			total += vec.Sum(n.work)
			if rows != nil {
				n.addWithoutEachRow()
			}
		}
	}
	if rows != nil {
		vec.Affine(rows, 1/total, n.rowSums, 0)
		vec.Log(rows, rows)
		vec.Sub(rows, n.rowLogs, rows)
	}
	return unit + math.Log(total)
}

// invert sets the spread.
func (n *nodes) invert(p *peak) {
	q := len(p.mode)
	linalg.Identity(n.spread, q, 1)
	for a := range q {
		linalg.SolveTrans(p.root, n.spread[a*q:][:q])
	}
}

// evaluate centres and scales some nodes at a peak, and sets logs to that of each one's part in the integral.
func (n *nodes) evaluate(p *peak, nodes block, logVolume float64) {
	c, q := n.conditional, len(p.mode)
	for a, v := range n.v {
		vec.Affine(v, n.spread[a*q+a], nodes.z[a], p.mode[a])
		for e := a + 1; e < q; e++ {
			vec.AddScaled(v, n.spread[e*q+a], nodes.z[e])
		}
		vec.Combine(n.b[a], c.point.L[a*q:], 1, n.v[:a+1])
	}
	vec.Affine(n.logs, 1, nodes.logWeights, logVolume)
	c.law.AddLogs(n.logs, n.v)
	if len(c.peaks) > 1 {
		n.addShares(p)
	}
	for _, r := range n.replicas {
		if len(r.byRow) > 0 {
			r.addLogs(n.logs, n.b)
		}
	}
}

// addShares adds to logs that of a peak's share in the sum of all the peaks' t curves.
func (n *nodes) addShares(own *peak) {
	clear(n.sum)
	for m := range n.conditional.peaks {
		p := &n.conditional.peaks[m]
		q := len(p.mode)
		clear(n.work)
		for a := range q {
			shift := 0.0
			for e := a; e < q; e++ {
				shift -= p.root[e*q+a] * p.mode[e]
			}
			vec.Fill(n.gap, shift)
			vec.CombineOnto(n.gap, n.gap, p.root[a*q+a:], q, n.v[a:])
			vec.MulAdd(n.work, n.gap, n.gap)
		}
		vec.Affine(n.work, 1.0/peakDF, n.work, 1)
		vec.Log(n.work, n.work)
		vec.Affine(n.work, -float64(peakDF+q)/2, n.work, p.height-own.height)
		if p == own {
			vec.Add(n.logs, n.logs, n.work)
		}
		vec.Exp(n.work, n.work)
		vec.Add(n.sum, n.sum, n.work)
	}
	vec.Log(n.sum, n.sum)
	vec.Sub(n.logs, n.logs, n.sum)
}

// chooseUnit returns the highest of logs, and keeps each row's log density at that node.
func (n *nodes) chooseUnit() float64 {
	highest := floats.MaxIdx(n.logs)
	vec.Lane(n.rowLogs, n.replicas[0].byRow, highest)
	return n.logs[highest]
}

// addWithoutEachRow adds the block's part to each row's sum. It overwrites the rows' log densities.
func (n *nodes) addWithoutEachRow() {
	own := n.replicas[0]
	for at, logs := range own.byRow {
		vec.Affine(logs, -1, logs, n.rowLogs[at])
		vec.Add(logs, logs, n.logs)
	}
	vec.Exp(own.logs, own.logs)
	for at, parts := range own.byRow {
		n.rowSums[at] += vec.Sum(parts)
	}
}
