package mixed

// PriorDensity returns the marginal prior density, at each x, of one of
// [Fit.Names] or an entry of D. It returns nil for an improper prior and for a
// subject's effect or a mixture's component. Where the marginal has no closed form, it is smoothed from
// 50,000 draws of the prior.
func (f *Fit) PriorDensity(name string, x []float64) ([]float64, error) {
	q, err := f.quantity(name)
	if err != nil {
		if _, _, _, notEffect := f.findEffect(name); notEffect == nil {
			return nil, nil
		}
		return nil, err
	}
	density := q.Prior()
	if density == nil {
		return nil, nil
	}
	values := make([]float64, len(x))
	for i := range x {
		values[i] = density(x[i])
	}
	return values, nil
}
