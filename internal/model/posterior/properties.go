package posterior

import "slices"

// These are the properties that decide how the effects can be dealt with. They follow from the traits of the parts.

// IsGaussian reports whether the rows and the effects are jointly normal.
func (m *Model) IsGaussian() bool { return m.Term.Traits().Normal != nil && m.Law().Normal }

// HasNormalConditional reports whether a subject's effects are normal given their rows, as is so if they have none.
func (m *Model) HasNormalConditional() bool {
	movesOthers := slices.ContainsFunc(m.PartW, func(part int) bool { return part > 0 })
	return m.Q == 0 || m.Term.Traits().Quadratic && m.Law().Normal && !movesOthers
}

// CanBeMultimodal reports whether heavy tails or a mixture can give a subject's conditional several modes.
func (m *Model) CanBeMultimodal() bool {
	return m.Q > 0 && (m.Term.Traits().HeavyTailed || !m.Law().Normal)
}

// IsLogConcave reports whether every subject's conditional is.
func (m *Model) IsLogConcave() bool {
	return m.HasNormalConditional() || m.Term.Traits().LogConcave && m.Law().Normal
}

// IsSeparable reports whether the rows are independent given one linear predictor, and all the effects are normal.
func (m *Model) IsSeparable() bool {
	traits := m.Term.Traits()
	return traits.Linear && traits.Lags == 0 && m.Law().Normal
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
