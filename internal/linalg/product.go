package linalg

import "math"

// Product multiplies positive numbers without overflow, so that a sum of many
// logarithms costs one. Its zero value is the empty product.
type Product struct{ log, pending float64 }

// Times multiplies the product by x.
func (p *Product) Times(x float64) {
	if next := p.pending * x; next > 1e-280 && next < 1e280 {
		p.pending = next
		return
	}
	p.restart(x)
}

func (p *Product) restart(x float64) {
	p.log, p.pending = p.Log(), x
	if x == 0 {
		p.log = math.Inf(-1)
	}
}

// Log returns the logarithm of the product.
func (p *Product) Log() float64 {
	if p.pending == 0 {
		return p.log
	}
	return p.log + math.Log(p.pending)
}
