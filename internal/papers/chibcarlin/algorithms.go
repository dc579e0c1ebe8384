// Package chibcarlin is Algorithms 1 to 7 of Chib and Carlin (1999), "On MCMC
// sampling in hierarchical longitudinal models". This file is the algorithms, one
// call a step; the others are the steps.
package chibcarlin

// Step makes one iteration of the chain's algorithm.
func (c *Chain) Step() { algorithms[c.Algorithm](c) }

var algorithms = [...]func(*Chain){
	1: (*Chain).algorithm1, 2: (*Chain).algorithm2, 3: (*Chain).algorithm3,
	4: (*Chain).algorithm4, 5: (*Chain).algorithm5, 6: (*Chain).algorithm6, 7: (*Chain).algorithm7,
}

// algorithm1 draws each block from its full conditional.
func (c *Chain) algorithm1() {
	c.drawBetaGivenEffects()
	c.drawEffects()
	c.DrawD()
	c.drawSigma()
	c.drawLambda()
}

// algorithm2 draws β and b as one block, by integrating b out of β's conditional.
func (c *Chain) algorithm2() {
	c.drawBeta()
	c.drawEffects()
	c.DrawD()
	c.drawSigma()
	c.drawLambda()
}

// algorithm3 draws everything as one block, starting from σ² and D⁻¹ given y alone.
func (c *Chain) algorithm3() {
	c.drawVariances()
	c.drawBeta()
	c.drawEffects()
	c.drawLambda()
}

// algorithm4 is Algorithm 1 on the latent normal data Z of a probit model.
func (c *Chain) algorithm4() {
	c.drawBetaGivenEffects()
	c.drawEffects()
	c.DrawD()
	c.drawZGivenEffects()
}

// algorithm5 integrates b out of the conditionals of β and Z.
func (c *Chain) algorithm5() {
	c.drawBeta()
	c.sweep(c.drawZ)
	c.drawEffects()
	c.DrawD()
}

// algorithm6 integrates b and β out of the conditional of D⁻¹ too.
func (c *Chain) algorithm6() {
	c.sweep(c.drawVariances)
	c.drawBeta()
	c.sweep(c.drawZ)
	c.drawEffects()
}

// algorithm7 draws β and D⁻¹ as one block given y, with b and Z integrated out.
func (c *Chain) algorithm7() {
	c.drawBetaAndD()
}

// sweep repeats a Markov step that stands in for an exact draw.
func (c *Chain) sweep(step func()) {
	for range max(1, c.Sweeps) {
		step()
	}
}
