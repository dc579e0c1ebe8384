package chibcarlin

import "github.com/gibbous-go/gibbous/internal/numeric/linalg"

// cohort is the subjects that have the same X_i and W_i, and so share every matrix
// that depends on those alone. Under t errors each subject is its own.
type cohort struct {
	first      int // subject
	count      float64
	xx, wx, ww []float64 // one member's X'ΛX, W'ΛX and W'ΛW
	xz, wz     []float64 // X'Λz and W'Λz, summed over the members
	root       []float64 // the Cholesky factor of C⁻¹ = D⁻¹ + W'ΛW/σ²
}

func (c *Chain) findCohorts() {
	p := c.P
	q := c.Q
	known := map[string]*cohort{}
	for i := range c.Subjects() {
		first, end := c.Start[i], c.Start[i+1]
		key := string(linalg.AppendBits(linalg.AppendBits([]byte{}, c.X[first*p:end*p]...), c.W[first*q:end*q]...))
		if known[key] == nil || c.nu > 0 {
			known[key] = &cohort{first: i, xx: linalg.Zeros(p * p), wx: linalg.Zeros(q * p), ww: linalg.Zeros(q * q),
				xz: linalg.Zeros(p), wz: linalg.Zeros(q), root: linalg.Zeros(q * q)}
			c.cohorts = append(c.cohorts, known[key])
		}
		known[key].count++
		c.cohortOf = append(c.cohortOf, known[key])
	}
}

// sumDesign recomputes the sums that depend on λ alone.
func (c *Chain) sumDesign() {
	for _, g := range c.cohorts {
		clear(g.xx)
		clear(g.wx)
		clear(g.ww)
		for row := c.Start[g.first]; row < c.Start[g.first+1]; row++ {
			x := c.RowX(row)
			w := c.RowW(row)
			linalg.AddOuter(g.xx, c.lambda[row], x, x)
			linalg.AddOuter(g.wx, c.lambda[row], w, x)
			linalg.AddOuter(g.ww, c.lambda[row], w, w)
		}
	}
}

// sumResponse recomputes the sums that depend on z.
func (c *Chain) sumResponse() {
	for _, g := range c.cohorts {
		clear(g.xz)
		clear(g.wz)
	}
	clear(c.wz)
	for i, g := range c.cohortOf {
		wz := c.wz[i*c.Q : (i+1)*c.Q]
		for row := c.Start[i]; row < c.Start[i+1]; row++ {
			linalg.AddScaled(g.xz, c.lambda[row]*c.z[row], c.RowX(row))
			linalg.AddScaled(wz, c.lambda[row]*c.z[row], c.RowW(row))
		}
		linalg.AddScaled(g.wz, 1, wz)
	}
}

// factorCohorts finds each C⁻¹ at the present σ² and D. It gives the paper's
// V_i⁻¹ = (σ²Λ⁻¹ + WDW')⁻¹ as Λ/σ² − ΛWCW'Λ/σ⁴, without forming V_i.
func (c *Chain) factorCohorts() bool {
	for _, g := range c.cohorts {
		copy(g.root, c.DInverse)
		linalg.AddScaled(g.root, 1/c.Variance(), g.ww)
		if !linalg.Cholesky(g.root, c.Q) {
			return false
		}
	}
	return true
}

// pull sets dst to W'Λ(z − Xβ)/σ², from W'Λz summed over so many members of a cohort.
func (c *Chain) pull(dst []float64, g *cohort, wz []float64, members float64, beta []float64) {
	precision := 1 / c.Variance()
	for k := range dst {
		dst[k] = (wz[k] - members*linalg.Dot(beta, g.wx[k*len(beta):])) * precision
	}
}
