package problem

import "github.com/gibbous-go/gibbous/internal/model/priors"

// LaidOut finishes a problem that [Learn] or [LearnSeveral] made from stand-ins for the responses, as a simulation
// does. Its priors serve only to name the parameters.
func (p *Problem) LaidOut() (*Problem, error) {
	for _, o := range p.Outcomes() {
		o.Scales = priors.Scales{Unit: 1, Gap: 1, Family: o.Family.Traits(), Effects: o.Spec.Effects}
		for _, a := range o.Design.Formula.Associations() {
			if err := p.Marker(a).Design.CheckPath(a); err != nil {
				return nil, err
			}
			o.Scales.Markers = append(o.Scales.Markers, priors.Spread{Scale: 1})
		}
	}
	defaults, err := p.DefaultPriors()
	if err != nil {
		return nil, err
	}
	if p.several == nil {
		return p.WithPriors(defaults), nil
	}
	s, err := p.several.withPriors(defaults)
	if err != nil {
		return nil, err
	}
	return s.outcomes[p.Index], nil
}
