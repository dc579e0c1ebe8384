package classes

import (
	"slices"
	"strconv"
	"strings"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/law"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/model/problem"
)

// Arm is some subjects who share their classes. Without gr(id, by = arm) that is all of them, and it has no name.
type Arm struct {
	Name     string
	Subjects []int
	Classes  []Class
}

// Class is a component of each mixture that bears on an arm's rows. There is just one such mixture,
// unless some effects are under gr() and others are not.
type Class struct {
	// Components names them as the parameters do, such as "[2]" or "[1] and [A,2]".
	Components string

	parts      []int // the mixtures that bear on it
	components []int // of every mixture; in the others any will do
}

// Weight returns the share of its arm that a class has at a point.
func (c Class) Weight(p *parameter.Point) float64 {
	mixtures, weight := law.Mixtures(p.Law).Parts, 1.0
	for _, part := range c.parts {
		weight *= mixtures[part].Weights[c.components[part]]
	}
	return weight
}

// Given returns a point at which everyone is in the class. It shares the other's values and work space.
func (c Class) Given(p *parameter.Point) *parameter.Point {
	given := *p
	given.Law = law.Mixtures(p.Law).Given(c.components)
	return &given
}

// armsOf groups the subjects by the mixtures that bear on their rows.
func armsOf(p *problem.Problem) (arms []Arm) {
	names := priors.ArmsOf(p.Design.Subject())
	partsOf := make([][]int, p.Posterior.Subjects())
	for part, name := range names {
		for i, isIn := range subjectsIn(p, name) {
			if isIn || name == "" {
				partsOf[i] = append(partsOf[i], part)
			}
		}
	}
	distinct := slices.CompactFunc(slices.SortedFunc(slices.Values(partsOf), slices.Compare), slices.Equal)
	for _, parts := range distinct {
		arms = append(arms, newArm(parts, names, p.Spec.Effects.Components))
	}
	for i, parts := range partsOf {
		at, _ := slices.BinarySearchFunc(distinct, parts, slices.Compare)
		arms[at].Subjects = append(arms[at].Subjects, i)
	}
	return arms
}

// subjectsIn reports whether each subject has rows of a named arm, in any outcome.
func subjectsIn(p *problem.Problem, arm string) []bool {
	isIn := make([]bool, p.Posterior.Subjects())
	for _, outcome := range p.Outcomes() {
		g := outcome.Design.Subject()
		block := g.Blocks[slices.IndexFunc(g.Blocks, func(b design.Block) bool { return b.Arm == arm })]
		isOwn := make([]bool, len(outcome.Design.Rows))
		for _, row := range block.Rows {
			isOwn[row] = true
		}
		for i, rows := range g.Members {
			isIn[i] = isIn[i] || len(rows) > 0 && isOwn[rows[0]]
		}
	}
	return isIn
}

// newArm has a class for each way to choose a component of some of the named mixtures.
func newArm(parts []int, names []string, size int) Arm {
	classes := []Class{{parts: parts, components: make([]int, len(names))}}
	if parts == nil { // their only rows are of an outcome without effects
		return Arm{Name: "none", Classes: classes}
	}
	var own []string
	for _, part := range parts {
		if names[part] != "" {
			own = append(own, names[part])
		}
		var finer []Class
		for _, c := range classes {
			for k := range size {
				next := c
				next.components = slices.Clone(c.components)
				next.components[part] = k
				next.Components = strings.TrimPrefix(c.Components+" and ["+index(names[part], k)+"]", " and ")
				finer = append(finer, next)
			}
		}
		classes = finer
	}
	return Arm{Name: strings.Join(own, ", "), Classes: classes}
}

// index names an arm's k-th component as its weight does.
func index(arm string, k int) string { return strings.TrimPrefix(arm+","+strconv.Itoa(k+1), ",") }
