package geweke

// A study has several outcomes. Its reference is a World for each, which knows nothing of the others,
// and what docs/models.md says of how they are put together.

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Outcome is one of a study's, written on the columns of a [Panel]. Risks compete as event(status == "label").
type Outcome struct {
	Formula string
	Family  family.Family
	// Curve is as in [World].
	Curve func(parameters []float64, t float64) float64
	// Lacks says whether its response is missing at a subject's visit. It may be nil.
	Lacks func(id int, t float64) bool
}

// Study is a small model of several outcomes, whose subjects are id if it has any.
type Study struct {
	// Problem and Model are the library's, as the first outcome and as an engine sees them.
	Problem *problem.Problem
	Model   *posterior.Model

	spec     problem.Spec
	data     dataframe.DataFrame
	ids      []int // by row of the frame
	outcomes []*outcome
	subjects design.Group // with the names and blocks of the effects that they should have
	named    map[string]parameter.Quantity
	// places has the library's place of each id among its subjects.
	places []int
}

// outcome is the world of one outcome, on its own rows and with its own names.
type outcome struct {
	*World
	prefix  string
	rows    []int // of the study's frame
	own     int   // the place of the subjects among its groups, or −1
	effects []int // the place of each of its effects among the subjects'
	cause   string
	terms   []association
}

const subjectColumn = "id"

var (
	offsetText = regexp.MustCompile(`offset\((\w+)\)`)
	causeText  = regexp.MustCompile(`status == "(\w+)"`)
)

// NewStudy builds one with so many rows for each subject.
func NewStudy(visits []int, outcomes []Outcome, set prior.Set, effects family.Effects) (*Study, error) {
	s := &Study{spec: problem.Spec{Formula: outcomes[0].Formula, Family: outcomes[0].Family, Effects: effects, Prior: set}}
	text := s.spec.Formula
	for _, o := range outcomes[1:] {
		s.spec.With = append(s.spec.With, problem.Outcome{Formula: o.Formula, Family: o.Family})
		text += " " + o.Formula
	}
	s.data = Panel(visits, text)
	s.ids = testkit.Must(s.data.Col(subjectColumn).Int())
	for k, o := range outcomes {
		s.outcomes = append(s.outcomes, s.newOutcome(o, prefixOf(outcomes, k)))
	}
	s.shareEffects()
	for _, o := range s.outcomes {
		o.set = o.priorsIn(set)
		s.readAssociations(o)
	}
	s.placeEvents()
	return s, s.Bind(context.Background())
}

// prefixOf returns how the k-th outcome's parameters start.
func prefixOf(outcomes []Outcome, k int) string {
	if k == 0 {
		return ""
	}
	response := responseText.FindString(outcomes[k].Formula)
	for j, other := range outcomes {
		if j > 0 && j != k && responseText.FindString(other.Formula) == response {
			return response + "[" + causeText.FindStringSubmatch(outcomes[k].Formula)[1] + "]:"
		}
	}
	return response + ":"
}

func (s *Study) newOutcome(given Outcome, prefix string) *outcome {
	o := &outcome{prefix: prefix}
	text := associationText.ReplaceAllString(given.Formula, "")
	if m := causeText.FindStringSubmatch(text); m != nil {
		o.cause = m[1]
		text = strings.Replace(text, m[0], "event", 1)
	}
	for _, m := range associationText.FindAllStringSubmatch(given.Formula, -1) {
		o.terms = append(o.terms, association{function: m[1], response: m[2], by: m[3]})
	}
	isOnce := given.Family == family.Weibull() || given.Family == family.Hazard()
	responses, times := s.data.Col(responseText.FindString(text)).Float(), s.data.Col("t").Float()
	for row, id := range s.ids {
		switch {
		case given.Lacks != nil && given.Lacks(id, times[row]):
		case math.IsNaN(responses[row]) && !mentions(text, "amt"): // another outcome's dose
		case isOnce && o.rows != nil && s.ids[o.rows[len(o.rows)-1]] == id:
		default:
			o.rows = append(o.rows, row)
		}
	}
	df := s.data.Subset(o.rows)
	o.World = newWorldOn(df, text, given.Family, prior.Set{Beta: s.spec.Prior.Beta}, family.NormalEffects())
	o.Curve = given.Curve
	clear(o.Offset)
	for _, m := range offsetText.FindAllStringSubmatch(text, -1) {
		floats.Add(o.Offset, df.Col(m[1]).Float())
	}
	o.own = slices.IndexFunc(o.groups, func(g design.Group) bool { return g.Name == subjectColumn && g.W != nil })
	return o
}

// shareEffects lists the subjects' effects by block. Those with one tag and of one arm are in one block.
func (s *Study) shareEffects() {
	type member struct {
		*outcome
		column int
	}
	var keys []string
	blocks, arms := map[string][]member{}, map[string]string{}
	for k, o := range s.outcomes {
		if o.own < 0 {
			continue
		}
		g := o.groups[o.own]
		o.effects = make([]int, len(g.W))
		for _, b := range g.Blocks {
			key := b.Tag + " " + b.Arm
			if b.Tag == "" {
				key = fmt.Sprint(k, b.Start)
			}
			if blocks[key] == nil {
				keys = append(keys, key)
			}
			arms[key] = b.Arm
			for a := b.Start; a < b.End; a++ {
				blocks[key] = append(blocks[key], member{o, a})
			}
		}
	}
	g := &s.subjects
	g.Name = subjectColumn
	for _, key := range keys {
		g.Blocks = append(g.Blocks, design.Block{Start: len(g.W), End: len(g.W) + len(blocks[key]), Arm: arms[key]})
		for _, m := range blocks[key] {
			m.effects[m.column] = len(g.W)
			g.W = append(g.W, design.Column{Name: m.prefix + m.groups[m.own].W[m.column].Name})
		}
	}
}

// Bind gives the study the model that a fit would make of its [Study.Frame].
func (s *Study) Bind(ctx context.Context) error {
	formulas, columns, err := s.spec.Extract(s.Frame())
	if err != nil {
		return err
	}
	if s.Problem, err = problem.BindAll(ctx, s.spec, formulas, columns, nil); err != nil {
		return err
	}
	s.Model = s.Problem.Posterior.Whole()
	s.named = map[string]parameter.Quantity{}
	for _, q := range s.Model.Layout.Parameters {
		s.named[q.Name] = q
	}
	g := s.Problem.Design.Subject()
	if got, want := design.Names(g.W), design.Names(s.subjects.W); !slices.Equal(got, want) {
		return fmt.Errorf("the subjects have the effects %v, want %v", got, want)
	}
	s.places = make([]int, slices.Max(s.ids)+1)
	for id := range s.places {
		s.places[id] = max(0, slices.Index(g.Subjects, fmt.Sprint(id)))
	}
	return nil
}

// Frame returns the data as they now are. An event's columns are repeated in each of a subject's rows.
func (s *Study) Frame() dataframe.DataFrame {
	df := s.data
	for _, o := range s.outcomes {
		own := o.Frame()
		for _, name := range []string{o.reading.response, "event", "below", "above", "between", "upper"} {
			if !mentions(o.formula, name) {
				continue
			}
			from := own.Col(name)
			values := make([]any, len(s.ids))
			for at, row := range o.rows {
				for other, id := range s.ids {
					if other == row || o.isTime() && id == s.ids[row] {
						values[other] = from.Val(at)
					}
				}
			}
			df = df.Mutate(series.New(values, from.Type(), name))
		}
	}
	return df.Mutate(series.New(s.causes(), series.String, "status"))
}

// causes returns by row the risk that ended its subject's follow-up.
func (s *Study) causes() []string {
	causes := slices.Repeat([]string{"censored"}, len(s.ids))
	for _, o := range s.outcomes {
		for at, row := range o.rows {
			for other, id := range s.ids {
				if o.cause != "" && id == s.ids[row] && o.seen[at].code() == 0 {
					causes[other] = o.cause
				}
			}
		}
	}
	return causes
}

// Values returns each parameter of a draw by name.
func (s *Study) Values(draw []float64) map[string]float64 {
	values := make(map[string]float64, len(s.named))
	for name, q := range s.named {
		values[name] = q.Value(draw)
	}
	return values
}

// Names returns in sorted order those that its parameters should have.
func (s *Study) Names() (names []string) {
	for _, o := range s.outcomes {
		for name := range o.World.named {
			names = append(names, o.nameOf(name))
		}
		for _, a := range o.terms {
			names = append(names, a.name)
		}
	}
	effects := namesOf(s.subjects, s.spec.Effects.Components)
	for _, b := range s.subjects.Blocks {
		for a := b.Start; a < b.End; a++ {
			names = append(names, effects.cors[a][b.Start:]...)
		}
	}
	if s.spec.Effects == family.StudentTEffects(0) {
		names = append(names, effects.nu)
	}
	for _, m := range effects.mixtures {
		names = slices.Concat(names, m.weights, slices.Concat(m.means...))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// nameOf returns what the study calls a parameter of the outcome alone.
func (o *outcome) nameOf(name string) string {
	if effect, ok := strings.CutPrefix(name, "sd("); ok {
		return "sd(" + o.prefix + effect
	}
	if effects, ok := strings.CutPrefix(name, "cor("); ok {
		return "cor(" + o.prefix + strings.Replace(effects, ",", ","+o.prefix, 1)
	}
	return o.prefix + name
}

// valuesIn picks the outcome's parameters out of the study's, and gives them their own names.
func (o *outcome) valuesIn(values named) named {
	own := named{}
	for name := range o.World.named {
		own[name] = values.get(o.nameOf(name))
	}
	return own
}

// priorsIn does the same for a study's priors.
func (o *outcome) priorsIn(set prior.Set) prior.Set {
	own := set
	own.Coef, own.SD = map[string]prior.Dist{}, map[string]prior.Dist{}
	for name := range o.World.named {
		if d, ok := set.Coef[o.nameOf(name)]; ok {
			own.Coef[name] = d
		}
		if d, ok := set.SD[o.nameOf(name)]; ok {
			own.SD[name] = d
		}
	}
	return own
}
