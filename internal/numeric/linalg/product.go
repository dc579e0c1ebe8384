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

// LogRising returns log(Γ(a + k) / (Γ(a) a^k)). Past a = 10⁵ a difference of
// logs of gammas would be mostly rounding, and Stirling's formula takes over.
func LogRising(a, k float64) float64 {
	if a > 1e5 {
		return (a+k-0.5)*math.Log1p(k/a) - k - k/(12*a*(a+k))
	}
	above, _ := math.Lgamma(a + k)
	below, _ := math.Lgamma(a)
	return above - below - k*math.Log(a)
}

// LogAdd returns log(e^a + e^b).
func LogAdd(a, b float64) float64 { return max(a, b) + math.Log1p(math.Exp(-math.Abs(a-b))) }
