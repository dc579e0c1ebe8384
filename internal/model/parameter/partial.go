package parameter

import "math"

// partial is the coordinate z of a coefficient c whose prior is N(0, sd²), where sd is a parameter too.
//
// With c as the coordinate the posterior is a funnel if the data say little, and with c/sd if they say much. So c is
// standardised by its conditional under a stand-in for its likelihood, exp(pull·c − information·c²/2):
//
//	c = s²·pull + s·z, where 1/s² = 1/sd² + information.
//
// If the stand-in is exact, z is standard normal whatever sd is. If not, the posterior is still the right one.
type partial struct{ information, pull float64 }

// shrinkage returns s/sd.
func (p partial) shrinkage(sd float64) float64 { return 1 / math.Sqrt(1+p.information*sd*sd) }

// value returns c, and the normalised log prior density of z.
func (p partial) value(z, sd float64) (c, logPrior float64) {
	ratio := p.shrinkage(sd)
	standard := ratio * (ratio*sd*p.pull + z) // c/sd
	return sd * standard, math.Log(ratio/math.Sqrt(2*math.Pi)) - standard*standard/2
}

// back returns the slopes in z and in log sd of that log prior plus a log likelihood whose slope in c is given.
func (p partial) back(z, sd, inC float64) (inZ, inLogSD float64) {
	ratio := p.shrinkage(sd)
	centre := ratio * sd * p.pull
	standard := ratio * (centre + z)
	inStandard := inC*sd - standard
	growth := ratio * ratio * ratio * (2*centre + z) // of c with log sd, in units of sd
	return inStandard * ratio, inStandard*growth + standard*standard + ratio*ratio - 1
}

// coordinate is the inverse of value.
func (p partial) coordinate(c, sd float64) (z float64) {
	s := sd * p.shrinkage(sd)
	return c/s - s*p.pull
}

// logMarginal returns the log of the stand-in's mean under the prior.
func (p partial) logMarginal(sd float64) float64 {
	ratio := p.shrinkage(sd)
	centre := ratio * sd * p.pull
	return math.Log(ratio) + centre*centre/2
}
