package posterior

import "slices"

// These are the properties that decide how the effects can be dealt with. They follow from the traits of the parts.

// IsGaussian reports whether the rows and the effects are jointly normal.
func (m *Model) IsGaussian() bool {
	return m.Term.Traits().Normal != nil && m.Law().Normal && m.Outcomes == nil
}

// isTrueOfRows reports whether something holds of the model's own rows and of each other outcome's, if those have effects.
func (m *Model) isTrueOfRows(holds func(*Panel) bool) bool {
	fails := func(p *Panel) bool { return len(p.PartW) > 0 && !holds(p) }
	return !fails(&m.Panel) && !slices.ContainsFunc(m.Outcomes, func(o *Outcome) bool { return fails(&o.Panel) })
}

// HasNormalConditional reports whether a subject's effects are normal given their rows, as is so if they have none.
func (m *Model) HasNormalConditional() bool {
	return m.Q == 0 || m.Law().Normal && m.isTrueOfRows((*Panel).isQuadratic)
}

// CanBeMultimodal reports whether heavy tails or a mixture can give a subject's conditional several modes.
func (m *Model) CanBeMultimodal() bool {
	hasLightTails := func(p *Panel) bool { return !p.Term.Traits().HeavyTailed }
	return m.Q > 0 && !(m.Law().Normal && m.isTrueOfRows(hasLightTails))
}

// IsLogConcave reports whether every subject's conditional is.
func (m *Model) IsLogConcave() bool {
	isLogConcave := func(p *Panel) bool { return p.isQuadratic() || p.Term.Traits().LogConcave }
	return m.Q == 0 || m.Law().Normal && m.isTrueOfRows(isLogConcave)
}

// IsSeparable reports whether the rows are independent given one linear predictor, and all the effects are normal.
func (m *Model) IsSeparable() bool {
	traits := m.Term.Traits()
	return traits.Linear && traits.Lags == 0 && m.Law().Normal && m.Outcomes == nil
}

// GlobalEffects returns how many effects the factors other than the subjects' have in all.
func (m *Model) GlobalEffects() (count int) {
	for _, f := range m.Others {
		count += f.Levels * f.Q
	}
	return count
}

// IsPlain reports whether the model is as the papers' are: separable, with one grouping factor, and with
// responses that were all seen, on the scale of η, and share any σ.
func (m *Model) IsPlain() bool {
	hasPlainRows := m.Lower == nil && m.LogSlopes == nil && m.Noise.IsPlain() && len(m.NewPoint().Sigmas) <= 1
	return m.IsSeparable() && m.GlobalEffects() == 0 && hasPlainRows
}
