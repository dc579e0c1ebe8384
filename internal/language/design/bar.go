package design

import (
	"cmp"
	"context"
	"slices"

	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// mostArms bounds the levels of a factor that each get a covariance matrix or a smooth of their own.
const mostArms = 20

// mask confines a column to the rows that have one level of a factor.
type mask struct{ variable, code int }

func rowsOfLevel(codes []int, level int) []int {
	return slices.DeleteFunc(allRows(len(codes)), func(row int) bool { return codes[row] != level })
}

// learnBars gives each grouping factor its effects.
func (s *Schema) learnBars(ctx context.Context, l *learner, values []evaluated) error {
	for _, bars := range joinTags(s.Formula.Random) {
		recipes, err := s.learnEffects(ctx, l, bars, values)
		if err != nil {
			return err
		}
		if bars[0].Arm == nil {
			s.grouping(bars[0].Group).add(recipes, bars[0], "")
		} else if err := s.learnArms(ctx, l, bars[0], recipes, values); err != nil {
			return err
		}
	}
	return nil
}

// joinTags gathers the bars that share a tag and a grouping factor. Any other bar stands alone.
func joinTags(bars []formula.Bar) (sets [][]formula.Bar) {
	for _, bar := range bars {
		k := slices.IndexFunc(sets, func(set []formula.Bar) bool {
			return bar.Tag != "" && set[0].Tag == bar.Tag && groupingName(set[0].Group) == groupingName(bar.Group)
		})
		if k < 0 {
			k = len(sets)
			sets = append(sets, nil)
		}
		sets[k] = append(sets[k], bar)
	}
	return sets
}

// learnEffects returns the columns of some bars that share a grouping factor.
func (s *Schema) learnEffects(
	ctx context.Context, l *learner, bars []formula.Bar, values []evaluated,
) (all []recipe, err error) {
	g := s.grouping(bars[0].Group)
	for _, bar := range bars {
		recipes, err := s.learnPredictor(ctx, l, bar.Terms, values)
		if err != nil {
			return nil, err
		}
		if len(recipes) == 0 {
			return nil, l.source.Errorf(bar.Span, "this random effect is zero in every row")
		}
		for _, part := range bar.Parts {
			for _, r := range s.inPart(recipes, part) {
				if slices.Contains(g.effects, r.name) {
					return nil, l.source.Errorf(bar.Span,
						"%s already varies by %s; drop the repeat, as in (1 | id) + (0 + t | id)", r.name, g.name)
				}
				g.effects = append(g.effects, r.name)
				all = append(all, r)
			}
		}
	}
	if len(bars) > 1 { // each linear predictor's columns must be together
		slices.SortStableFunc(all, func(a, b recipe) int { return cmp.Compare(a.part, b.part) })
	}
	return all, nil
}

// add appends columns as one block, or else as a block each.
func (g *grouping) add(recipes []recipe, bar formula.Bar, arm string) {
	start := len(g.recipes)
	g.recipes = append(g.recipes, recipes...)
	if bar.Correlated {
		g.blocks = append(g.blocks, Block{Start: start, End: len(g.recipes), Arm: arm, Tag: bar.Tag})
		return
	}
	for j := start; j < len(g.recipes); j++ {
		g.blocks = append(g.blocks, Block{Start: j, End: j + 1, Split: true, Arm: arm})
	}
}

// learnArms handles gr(id, by = arm). Each arm gets a copy of the columns that is zero in the other arms' rows.
func (s *Schema) learnArms(ctx context.Context, l *learner, bar formula.Bar, recipes []recipe, values []evaluated) error {
	name := factorName(bar.Arm.Node)
	levels := s.variables[bar.Arm.Variable].levels
	if err := l.checkArmCount(bar.Arm.Node, levels); err != nil {
		return err
	}
	subjects, err := groupBy(l.data, bar.Group)
	if err != nil {
		return err
	}
	codes := values[bar.Arm.Variable].codes
	if err := checkOneArm(subjects, l.data, name, levels, codes); err != nil {
		return l.source.Errorf(bar.Span,
			"%v; gr() needs each subject in one. If the arms reuse IDs, write gr(%s:%s, by = %[2]s)",
			err, bar.Arm.Node, groupingName(bar.Group))
	}
	for code, level := range levels {
		masked := slices.Clone(recipes)
		for j := range masked {
			masked[j].mask = &mask{bar.Arm.Variable, code}
			masked[j].name += ":" + name + "[" + level + "]"
		}
		if err := l.checkMasked(ctx, bar, masked, values); err != nil {
			return err
		}
		s.grouping(bar.Group).add(masked, bar, level)
	}
	return nil
}

// checkMasked refuses effects that cannot be told apart within their arm.
func (l *learner) checkMasked(ctx context.Context, bar formula.Bar, masked []recipe, values []evaluated) error {
	for _, part := range slices.Compact(partsOf(masked)) {
		own := slices.DeleteFunc(slices.Clone(masked), func(r recipe) bool { return r.part != part })
		_, aliased, err := dropAliased(ctx, own, values, len(l.data.rows))
		if err != nil {
			return err
		}
		if aliased != nil {
			return l.source.Errorf(bar.Span, "within its arm, %s is constant or a combination of the other effects",
				table.List(aliased))
		}
	}
	return nil
}

func partsOf(recipes []recipe) (parts []int) {
	for _, r := range recipes {
		parts = append(parts, r.part)
	}
	return parts
}

func (l *learner) checkArmCount(by formula.Node, levels []string) error {
	if len(levels) > mostArms {
		return l.source.Errorf(by.At(), "this is taken as a factor, and has %d levels; the limit is %d", len(levels), mostArms)
	}
	return nil
}

// factorName names a factor by what is inside any factor() or relevel().
func factorName(n formula.Node) string {
	if call, ok := n.(*formula.Call); ok && call.Func == "cut" {
		return n.String()
	}
	return displayName(categorised(n))
}
