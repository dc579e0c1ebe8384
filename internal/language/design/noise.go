package design

import (
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// Serial describes the correlation among a subject's residuals.
type Serial struct {
	Kind   SerialKind
	Nugget bool
	// Visits are the levels in their order, for all but car1(). Arms are those that each have a matrix, or nil
	// for one in all. A row's time is then its visit's place, plus its arm's times the number of visits.
	Visits, Arms []string
}

// SerialKind names a correlation. A heterogeneous form, such as ar1h, is the plain one with strata.
type SerialKind string

// The kinds, as a formula spells them.
const (
	CAR1           SerialKind = "car1"
	Unstructured   SerialKind = "us"
	Toeplitz       SerialKind = "toep"
	AR1            SerialKind = "ar1"
	Exchangeable   SerialKind = "cs"
	Antedependence SerialKind = "ad"
)

// mostStrata bounds the levels of a factor that each have their own σ.
const mostStrata = 50

// noise is the learnt form of what the residuals depend on.
type noise struct {
	within     *grouping   // the subjects of a structure
	time       *expr       // of car1()
	visit, arm *variable   // of any other structure
	strata     []*variable // each combination of whose levels has its own σ
}

func (s *Schema) learnNoise(l *learner) error {
	f := s.Formula
	if f.Visits != nil {
		if err := s.learnVisits(l); err != nil {
			return err
		}
		s.visitStrata(l)
	} else if f.Serial != nil {
		if err := s.learnCAR1(l); err != nil {
			return err
		}
	}
	if f.Sigma != nil {
		v, err := l.strata(f.Sigma)
		if err != nil {
			return err
		}
		s.noise.strata = []*variable{v}
	}
	s.Strata = combinedLevels(s.noise.strata)
	return nil
}

var car1Arguments = []string{"time", "by", "nugget"}

func (s *Schema) learnCAR1(l *learner) (err error) {
	a := l.bind(s.Formula.Serial, car1Arguments...)
	s.Serial = &Serial{Kind: CAR1, Nugget: a.flag("nugget")}
	if s.noise.within, err = s.learnSeries(l, a); err != nil {
		return err
	}
	s.noise.time, err = l.expr(a.given["time"])
	return err
}

// hasNugget reads the formula, since the columns are named before the residuals are learnt.
func (s *Schema) hasNugget() bool {
	f := s.Formula
	return f.Serial != nil && f.Visits == nil && (&learner{source: f.Source}).bind(f.Serial, car1Arguments...).flag("nugget")
}

// strata learns the factor of sigma ~ factor.
func (l *learner) strata(n formula.Node) (*variable, error) {
	v, err := l.factor(n)
	if err != nil {
		return nil, err
	}
	if len(v.levels) > mostStrata {
		return nil, l.source.Errorf(n.At(), "each of these %d values would get its own sigma; the limit is %d. "+
			"For a trend, write log(sigma) ~ %s", len(v.levels), mostStrata, n)
	}
	// With two values, a factor and a trend are the same.
	if c, _ := v.column(l.data); c.Kind == column.Numeric && len(v.levels) > 2 && categorised(n) == n {
		l.warn("%s is a number, and each of its %d values gets its own sigma, with no trend. "+
			"Write sigma ~ factor(%[1]s) to confirm this, or log(sigma) ~ %[1]s for a trend.", v.node, len(v.levels))
	}
	return v, nil
}

// combinedLevels labels each combination of some factors' levels, the last factor's changing fastest.
func combinedLevels(factors []*variable) []string {
	if len(factors) == 0 {
		return nil
	}
	if len(factors) == 1 {
		return factors[0].levels
	}
	var labels []string
	for _, first := range factors[0].levels {
		for _, rest := range combinedLevels(factors[1:]) {
			labels = append(labels, first+","+rest)
		}
	}
	return labels
}

// combinedCodes returns each row's place in [combinedLevels].
func combinedCodes(d *data, factors []*variable) ([]int, error) {
	if len(factors) == 0 {
		return nil, nil
	}
	codes := make([]int, len(d.rows))
	for _, v := range factors {
		values, err := v.eval(d)
		if err != nil {
			return nil, err
		}
		for row, code := range values.codes {
			codes[row] = codes[row]*len(v.levels) + code
		}
	}
	return codes, nil
}

// schedule returns the factors that give a row's time under a structure over visits.
func (n noise) schedule() []*variable {
	return slices.DeleteFunc([]*variable{n.arm, n.visit}, func(v *variable) bool { return v == nil })
}

// nodes returns the parts of the formula that it reads.
func (n noise) nodes() (nodes []formula.Node) {
	if n.time != nil {
		nodes = append(nodes, n.time.node)
	}
	for _, v := range slices.Concat(n.schedule(), n.strata) {
		nodes = append(nodes, v.node)
	}
	return nodes
}

// addScales fills in the strata and the times.
func (d *Design) addScales() (err error) {
	if d.Stratum, err = combinedCodes(d.data, d.noise.strata); err != nil {
		return err
	}
	if d.noise.time != nil {
		d.Times, err = d.noise.time.eval(d.data)
		return err
	}
	places, err := combinedCodes(d.data, d.noise.schedule())
	for _, place := range places {
		d.Times = append(d.Times, float64(place))
	}
	return err
}

// orderSubjects puts each subject's rows in order of time, if they have times.
func (d *Design) orderSubjects() error {
	if d.Serial == nil {
		return nil
	}
	subjects := d.Groups[slices.Index(d.groupings, d.noise.within)]
	sortByTime(subjects, d.Times)
	switch {
	case d.Serial.Kind != CAR1:
		return d.checkVisits(subjects)
	case d.Serial.Nugget:
		return nil
	}
	if err := refuseTies(subjects, d.Times, d.data, d.Formula.Serial); err != nil {
		return fmt.Errorf("%w; if they are repeated measurements, add nugget = TRUE", err)
	}
	return nil
}
