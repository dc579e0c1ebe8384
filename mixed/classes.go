package mixed

import (
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/classes"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Classes says who is in which of a mixture's latent classes.
type Classes struct {
	// Classes has each arm's in turn.
	Classes  []Class
	Subjects []Membership
	// Entropy is the relative entropy: 1 if everyone's class is certain, and 0 if all are equally likely for everyone.
	Entropy float64
	// Parameters are the mixture's weights and means under the labels used here. They are as in the
	// summary, unless a warning says that its labels switch.
	Parameters []Quantity
	Warnings   []string

	factor      string          // the subjects' grouping factor
	keys        []column.Column // its columns, with a row for each subject
	hasSwitched bool
}

// Class is one latent class.
type Class struct {
	// Arm is empty, except under gr(id, by = arm), where each arm has classes of its own.
	Arm string
	// Number counts from 1 within the arm.
	Number int
	// Share is its weight in the population.
	Share Quantity
	// Subjects counts those whose likeliest class it is. MeanProbability is theirs of being in it, or NaN if there are none.
	Subjects        int
	MeanProbability float64

	components string
}

// Membership is what one subject's rows say of their class.
type Membership struct {
	Subject, Arm string
	// Class is the [Class.Number] of the likeliest.
	Class int
	// Probabilities has one for each class of their arm.
	Probabilities []float64
}

// Classes returns each subject's probability of being in each class of family.MixtureEffects. Their effects are integrated
// out, and the probabilities averaged over 250 to 2,000 draws, in which the classes are first matched by their
// means and weights. It warns if they overlap too much for that.
func (f *Fit) Classes(ctx context.Context) (Classes, error) {
	if err := f.ready(ctx); err != nil {
		return Classes{}, err
	}
	m, err := classes.Of(ctx, answer.Of(f))
	if err != nil {
		return Classes{}, err
	}
	posterior, err := m.Posterior(ctx)
	if err != nil {
		return Classes{}, err
	}
	subjects := f.problem.Design.Subject()
	c := Classes{
		Subjects:    make([]Membership, len(m.Probabilities)),
		Entropy:     m.Entropy(),
		Parameters:  newQuantities(posterior.Parameters),
		Warnings:    slices.Concat(f.doubts("the fit"), m.Warnings()),
		factor:      subjects.Name,
		keys:        m.Keys(),
		hasSwitched: m.HasSwitched(),
	}
	for a, arm := range m.Arms {
		for k, share := range newQuantities(posterior.Shares[a]) {
			assigned, probability := m.Assigned(arm, k)
			c.Classes = append(c.Classes, Class{
				Arm: arm.Name, Number: k + 1, Share: share, Subjects: len(assigned), MeanProbability: probability,
				components: arm.Classes[k].Components,
			})
		}
		for _, i := range arm.Subjects {
			c.Subjects[i] = Membership{subjects.Subjects[i], arm.Name, m.Likeliest(i) + 1, m.Probabilities[i]}
		}
	}
	return c, nil
}

// Frame has a row for each subject, and starts with the data's own columns for them, so that it joins back on those.
// Then come latent_class, the likeliest, and probability_1, probability_2 and so on.
func (c Classes) Frame() dataframe.DataFrame {
	if len(c.Subjects) == 0 {
		return dataframe.New()
	}
	type row struct{ LatentClass int }
	var likeliest []row
	for _, s := range c.Subjects {
		likeliest = append(likeliest, row{s.Class})
	}
	columns := slices.Concat(c.keys, column.FromStructs(likeliest))
	for k := range c.most() {
		own := column.Column{Name: "probability_" + strconv.Itoa(k+1), Kind: column.Numeric}
		for _, s := range c.Subjects {
			own.Numbers = append(own.Numbers, s.probability(k))
		}
		columns = append(columns, own)
	}
	return column.Frame(columns)
}

// most returns the most classes that any subject may be in.
func (c Classes) most() (most int) {
	for _, s := range c.Subjects {
		most = max(most, len(s.Probabilities))
	}
	return most
}

func (m Membership) probability(k int) float64 {
	if k >= len(m.Probabilities) {
		return math.NaN()
	}
	return m.Probabilities[k]
}

// String renders the classes as text.
func (c Classes) String() string { return c.report().Text() }

// HTML renders the classes for a notebook.
func (c Classes) HTML() string { return c.report().HTML() }

func (c Classes) report() table.Report {
	report := table.Report{table.Warnings(c.Warnings), table.Heading("Latent classes"), c.overview(),
		table.Note("A share is of the population. Subjects are counted in their likeliest class, with their mean probability of it. " +
			"The relative entropy is " + table.Fixed(c.Entropy, 2) + ", where 1 means that everyone's class is certain.")}
	if c.hasSwitched {
		report = append(report, Answer{Title: "Weights and means under these labels", Quantities: c.Parameters}.report())
	}
	return append(report, table.Heading("Each subject's probabilities"), c.members())
}

func (c Classes) overview() table.Table {
	t := table.Table{Header: []string{"class", "share", "2.5%", "97.5%", "subjects", "mean probability"}, Words: table.Leading(1)}
	for _, class := range c.Classes {
		name := classes.Name(class.Arm, class.Number)
		if strings.Contains(class.components, "] and [") {
			name += ": " + class.components
		}
		t.Add(name, table.Fixed(class.Share.Mean, 2), table.Fixed(class.Share.Lower, 2), table.Fixed(class.Share.Upper, 2),
			table.Whole(class.Subjects), table.Fixed(class.MeanProbability, 2))
	}
	return t
}

func (c Classes) members() table.Block {
	t := table.Table{Header: []string{c.factor, "likeliest"}, Words: table.Leading(2)}
	most := c.most()
	for k := range most {
		t.Header = append(t.Header, "class "+strconv.Itoa(k+1))
	}
	for _, s := range c.Subjects {
		row := []string{s.Subject, classes.Name(s.Arm, s.Class)}
		for k := range most {
			row = append(row, table.Fixed(s.probability(k), 2))
		}
		t.Add(row...)
	}
	return abridged(t)
}
