package dropout

import (
	"fmt"
	"maps"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/prediction"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// trial is a roster with a question's visit and arms found in it.
type trial struct {
	*roster
	contrast prediction.Contrast // at the visit
	visit    int                 // that is analysed
	fixed    []design.Setting    // of the columns in Contrast.At that do not choose the visit
	arms     []arm
	compared []int // the arms of the contrast, the reference first
	warnings []string
}

type arm struct {
	label              string
	rows               []int // its subjects'
	isShifted          bool
	subjects, dropouts int
	unseen             int // the drop-outs who have no response at all
}

func newTrial(f *answer.Fit, q Question) (*trial, error) {
	warnings, err := f.Design.CheckVisitOrder("Dropout")
	if err != nil {
		return nil, err
	}
	t := &trial{roster: newRoster(f), contrast: q.Contrast}
	t.warnings = slices.Concat(warnings, t.dropIncomplete())
	if err := t.findVisit(); err != nil {
		return nil, err
	}
	values, _, err := t.contrast.Settings(f)
	if err != nil {
		return nil, err
	}
	if err := t.findArms(values[0].Axis); err != nil {
		return nil, err
	}
	for _, value := range values {
		k, err := t.armOf(value)
		if err != nil {
			return nil, err
		}
		t.compared = append(t.compared, k)
	}
	if err := t.markShifted(values[0].Axis, q.Shifted); err != nil {
		return nil, err
	}
	return t, t.checkDropouts()
}

// findVisit takes the last visit that agrees with Contrast.At, and sets every column of the mean that follows the visit.
func (t *trial) findVisit() error {
	asked := t.contrast.At
	t.contrast.At = map[string]any{}
	agrees := slices.Repeat([]bool{true}, len(t.visits))
	var choices []string
	for _, name := range slices.Sorted(maps.Keys(asked)) {
		axis, err := t.fit.Design.Axis(name)
		if err != nil {
			return err
		}
		setting, err := axis.At(asked[name])
		if err != nil {
			return err
		}
		k := slices.IndexFunc(t.covariates, func(c covariate) bool { return c.Name == axis.Column && c.ofVisit })
		if k < 0 {
			t.contrast.At[name] = asked[name]
			t.fixed = append(t.fixed, setting)
			continue
		}
		choices = append(choices, name+" = "+setting.Label)
		for visit, rows := range t.visitRows {
			agrees[visit] = agrees[visit] && t.covariates[k].Label(rows[0]) == setting.Cell()
		}
	}
	t.visit = len(t.visits) - 1
	for t.visit >= 0 && !agrees[t.visit] {
		t.visit--
	}
	if t.visit < 0 {
		return fmt.Errorf("no visit has %s; the visits are %s", table.List(choices), table.List(t.visits))
	}
	for _, c := range t.covariates {
		if c.ofVisit && c.Name != t.contrast.Of && slices.Contains(t.fit.Design.Formula.CovariateNames(), c.Name) {
			t.contrast.At[c.Name] = c.Label(t.visitRows[t.visit][0])
		}
	}
	return nil
}

// findArms sorts the subjects into arms, and counts them.
func (t *trial) findArms(axis *design.Axis) error {
	if t.contrast.Of != axis.Column {
		return fmt.Errorf("an analysis of drop-out takes its arms from a column; set Contrast.Of to %q", axis.Column)
	}
	c := t.covariate(axis.Column)
	var rows []int
	for _, s := range t.subjects {
		row, differing := c.Sole(s.rows)
		if differing != none {
			return fmt.Errorf("subject %q has %s = %s in row %d and %s in row %d; Contrast.Of must name the arms, "+
				"each subject being in one", s.name, c.Name, c.Label(row), row+1, c.Label(differing), differing+1)
		}
		if row == none {
			return fmt.Errorf("subject %q has no %s; Contrast.Of must name the arms, each subject being in one", s.name, c.Name)
		}
		rows = append(rows, row)
	}
	labels, codes := c.Rows(rows).Levels()
	t.arms = make([]arm, len(labels))
	for i, code := range codes {
		s, a := &t.subjects[i], &t.arms[code]
		s.arm = code
		a.label = labels[code]
		a.rows = append(a.rows, s.rows...)
		a.subjects++
		if t.droppedOut(s) {
			a.dropouts++
		}
		if s.last == none {
			a.unseen++
		}
	}
	return nil
}

func (t *trial) armOf(value design.Setting) (int, error) {
	k := slices.IndexFunc(t.arms, func(a arm) bool { return a.label == value.Cell() })
	if k < 0 {
		return none, fmt.Errorf("no subject has %s = %s; the arms are %s", t.contrast.Of, value.Label, table.List(t.labels(nil)))
	}
	return k, nil
}

// markShifted marks the listed arms, or else all but the reference.
func (t *trial) markShifted(axis *design.Axis, shifted []any) error {
	for k := range t.arms {
		t.arms[k].isShifted = len(shifted) == 0 && k != t.compared[0]
	}
	for _, value := range shifted {
		setting, err := axis.At(value)
		if err != nil {
			return fmt.Errorf("Dropout.Shifted: %w", err)
		}
		k, err := t.armOf(setting)
		if err != nil {
			return fmt.Errorf("Dropout.Shifted: %w", err)
		}
		t.arms[k].isShifted = true
	}
	return nil
}

func (t *trial) checkDropouts() error {
	if slices.ContainsFunc(t.arms, func(a arm) bool { return a.dropouts > 0 }) {
		return nil
	}
	return fmt.Errorf("no subject dropped out before %s, so no assumption about them moves the contrast", t.visitName(t.visit))
}

// droppedOut reports whether a subject has no response at the visit or after it.
func (t *trial) droppedOut(s *subject) bool { return s.last < t.visit }

func (t *trial) hasShiftedDropouts(arm int) bool {
	return t.arms[arm].isShifted && t.arms[arm].dropouts > 0
}

// labels returns those of the arms that pass a test, or of all if it is nil.
func (t *trial) labels(keep func(arm) bool) (labels []string) {
	for _, a := range t.arms {
		if keep == nil || keep(a) {
			labels = append(labels, a.label)
		}
	}
	return labels
}
