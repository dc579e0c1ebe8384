package design

import (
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

// noise is the learnt form of what the residuals depend on.
type noise struct {
	time   *expr
	within *grouping // the subjects of car1()
	strata *variable
}

func (s *Schema) learnNoise(l *learner) (err error) {
	if call := s.Formula.Serial; call != nil {
		s.Serial = &Serial{Kind: CAR1}
		a := l.bind(call, "time", "by")
		if s.noise.within, err = s.learnSeries(l, a); err != nil {
			return err
		}
		if s.noise.time, err = l.expr(a.given["time"]); err != nil {
			return err
		}
	}
	if n := s.Formula.Sigma; n != nil {
		s.noise.strata, err = l.strata(n)
		s.Strata = s.noise.strata.levels
	}
	return err
}

// strata learns the factor whose levels each have their own σ.
func (l *learner) strata(n formula.Node) (*variable, error) {
	const most = 50
	v := &variable{node: n, name: displayName(n)}
	var err error
	if call, ok := n.(*formula.Call); ok && call.Func == "factor" {
		err = l.learnCodedFactor(v, call)
	} else if err = l.learnLevels(v, n); err == nil {
		l.checkNumericStrata(v)
	}
	if err == nil && len(v.levels) > most {
		err = l.source.Errorf(n.At(), "each of these %d values would get its own sigma; the limit is %d", len(v.levels), most)
	}
	return v, err
}

// checkNumericStrata warns of a number taken as a factor. With two values, a factor and a trend are the same.
func (l *learner) checkNumericStrata(v *variable) {
	if c, _ := v.column(l.data); c.Kind == column.Numeric && len(v.levels) > 2 {
		l.warn("%s is a number, and each of its %d values gets its own sigma, with no trend. "+
			"Write sigma ~ factor(%[1]s) to confirm this.", v.node, len(v.levels))
	}
}

// nodes returns the parts of the formula that it reads.
func (n noise) nodes() (nodes []formula.Node) {
	if n.time != nil {
		nodes = append(nodes, n.time.node)
	}
	if n.strata != nil {
		nodes = append(nodes, n.strata.node)
	}
	return nodes
}

// addNoise fills in the times and the strata, and puts each subject's rows in order of time.
func (d *Design) addNoise() (err error) {
	if v := d.noise.strata; v != nil {
		levels, err := v.eval(d.data)
		if err != nil {
			return err
		}
		d.Stratum = levels.codes
	}
	if d.noise.time == nil {
		return nil
	}
	if d.Times, err = d.noise.time.eval(d.data); err != nil {
		return err
	}
	return sortByTime(d.Groups[slices.Index(d.groupings, d.noise.within)], d.Times, d.data, d.Formula.Serial)
}
