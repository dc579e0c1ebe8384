package problem

// WithoutSubject is [Problem.Without] for the i-th subject's rows of each of several outcomes.
func (p *Problem) WithoutSubject(i int) *Problem {
	var gone [][]int
	for _, o := range p.Outcomes() {
		gone = append(gone, o.Design.Subject().Members[i])
	}
	return p.withoutInEach(gone)
}

// withoutOwn is [Problem.Without] among several outcomes, of which the others keep their rows.
func (p *Problem) withoutOwn(rows []int) *Problem {
	gone := make([][]int, len(p.Outcomes()))
	gone[p.Index] = rows
	return p.withoutInEach(gone)
}

// withoutInEach returns a problem whose draws have the same layout.
func (p *Problem) withoutInEach(gone [][]int) *Problem {
	fewer := &several{spec: p.several.spec, designs: p.several.designs.Without(gone)}
	if fewer.designs == nil {
		return nil
	}
	for k, o := range p.Outcomes() {
		own := *o
		own.Design = fewer.designs.Designs[k]
		fewer.outcomes = append(fewer.outcomes, &own)
	}
	bound, err := fewer.withPriors(p.Priors)
	if err != nil {
		return nil
	}
	return bound.outcomes[p.Index]
}
