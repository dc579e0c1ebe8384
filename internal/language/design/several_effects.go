package design

import (
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
)

// sharedEffect is one of a subject's effects: a column of one outcome's W.
type sharedEffect struct{ outcome, column int }

// sharedBlock is a block of the subjects' D, which has the effects of every outcome that gives it its tag.
type sharedBlock struct {
	Block
	effects []sharedEffect
}

// shareEffects gives every design a column for each effect of any outcome. Those of the others are zero.
func (s *Several) shareEffects() error {
	if err := s.checkOtherTags(); err != nil {
		return err
	}
	blocks := s.joinBlocks()
	s.Shared = s.sharedColumns(blocks)
	recipes := make([][]recipe, len(s.Designs))
	columns := make([][]Column, len(s.Designs))
	for k, d := range s.Designs {
		for _, b := range blocks {
			for _, e := range b.effects {
				r, c := s.Designs[e.outcome].groupings[0].recipes[e.column], s.Designs[e.outcome].Groups[0].W[e.column]
				if e.outcome != k {
					r = recipe{name: r.name, isForeign: true}
					c = r.column(nil, len(d.Rows))
				}
				recipes[k] = append(recipes[k], r)
				columns[k] = append(columns[k], c)
			}
		}
	}
	for k, d := range s.Designs {
		g := &d.Groups[0]
		own := g.Blocks
		g.W = columns[k]
		g.Blocks = slices.Clone(s.Shared.Blocks)
		for j, b := range g.Blocks {
			if same := slices.IndexFunc(own, func(o Block) bool { return o.Arm == b.Arm }); same >= 0 {
				g.Blocks[j].Rows = own[same].Rows
			}
		}
		d.groupings[0].recipes = recipes[k]
		d.groupings[0].blocks = s.Shared.Blocks
	}
	return nil
}

// joinBlocks lists the outcomes' blocks in order. One that has the tag and the arm of an earlier one joins it.
func (s *Several) joinBlocks() (blocks []sharedBlock) {
	for k, d := range s.Designs {
		for _, b := range d.Groups[0].Blocks {
			at := slices.IndexFunc(blocks, func(known sharedBlock) bool {
				return b.Tag != "" && known.Tag == b.Tag && known.Arm == b.Arm
			})
			if at < 0 {
				at = len(blocks)
				blocks = append(blocks, sharedBlock{Block: Block{Split: b.Split, Arm: b.Arm, Tag: b.Tag}})
			}
			for j := b.Start; j < b.End; j++ {
				blocks[at].effects = append(blocks[at].effects, sharedEffect{k, j})
			}
		}
	}
	return blocks
}

// sharedColumns returns [Several.Shared].
func (s *Several) sharedColumns(blocks []sharedBlock) Group {
	firstParts := []int{0}
	for k, d := range s.Designs {
		firstParts = append(firstParts, firstParts[k]+len(d.Formula.Parts))
	}
	shared := Group{Name: s.Designs[0].Groups[0].Name, By: s.Designs[0].Groups[0].By}
	for _, b := range blocks {
		b.Start = len(shared.W)
		for _, e := range b.effects {
			g := s.Designs[e.outcome].Groups[0]
			c := g.W[e.column]
			c.Part += firstParts[e.outcome]
			own := slices.IndexFunc(g.Blocks, func(own Block) bool { return e.column < own.End })
			if rows := g.Blocks[own].Rows; rows != nil {
				c.Values = column.Pick(c.Values, rows)
			}
			shared.W = append(shared.W, c)
		}
		b.End = len(shared.W)
		shared.Blocks = append(shared.Blocks, b.Block)
	}
	return shared
}

// checkOtherTags refuses a tag that ties together two outcomes' effects of a factor other than the subjects'.
func (s *Several) checkOtherTags() error {
	owners := map[[2]string]int{}
	for k, d := range s.Designs {
		for _, g := range d.Groups[1:] {
			for _, b := range g.Blocks {
				key := [2]string{g.Name, b.Tag}
				if owner, ok := owners[key]; ok && b.Tag != "" && owner != k {
					return fmt.Errorf("the tag %s would correlate two outcomes' effects of %s, and outcomes can share only "+
						"those of the subjects, %s; write a term such as (1 | %[2]s) without the tag", b.Tag, g.Name, d.Groups[0].Name)
				}
				owners[key] = k
			}
		}
	}
	return nil
}

// shareSubjects gives every design the subjects that have a row in any of them.
func (s *Several) shareSubjects() error {
	var rows []int
	for _, d := range s.Designs {
		rows = append(rows, d.Rows...)
	}
	slices.Sort(rows)
	first := s.Designs[0]
	seen := first.data.whole.only(slices.Compact(rows))
	all, err := groupBy(seen, first.groupings[0].by)
	if err != nil {
		return err
	}
	subjectOfRow := make([]int, seen.total)
	for i, members := range all.Members {
		for _, at := range members {
			subjectOfRow[seen.rows[at]] = i
		}
	}
	s.Shared.Subjects = all.Subjects
	for _, d := range s.Designs {
		g := &d.Groups[0]
		members := make([][]int, len(all.Subjects))
		for _, own := range g.Members {
			members[subjectOfRow[d.Rows[own[0]]]] = own
		}
		g.Subjects = all.Subjects
		g.Members = members
	}
	return nil
}
