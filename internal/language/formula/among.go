package formula

import "slices"

// Among is what a formula takes from the others in a model of several outcomes.
type Among struct {
	// Prefix starts the names of its parameters. It is empty for the first outcome.
	Prefix string
	// Subject has the columns of the grouping factor that all the outcomes share, if they have one.
	Subject []*Name
	// Needs is whatever else a row must have a value of.
	Needs []Node
	// IsOnce says that each subject counts once, however many rows repeat their record.
	IsOnce bool
}

// With returns the formula as one of several. Its nodes are from other sources, so they lose their places.
func (f *Formula) With(among Among) *Formula {
	out := *f
	out.Among = among
	out.Subject = nil
	for _, name := range among.Subject {
		out.Subject = append(out.Subject, &Name{Text: name.Text})
	}
	out.Needs = nil
	for _, n := range among.Needs {
		for _, name := range Names(n) {
			out.Needs = append(out.Needs, &Name{Text: name.Text})
		}
	}
	return &out
}

// OwnColumns is [Formula.Columns] for those that it mentions itself.
func (f *Formula) OwnColumns() []*Name { return FirstMentions(f.tree) }

// ResponseColumn returns the name by which other outcomes know it.
func (f *Formula) ResponseColumn() string { return Names(f.Response)[0].Text }

// Tree returns the whole formula, with any columns that it needs for the sake of other outcomes.
func (f *Formula) Tree() Node {
	if f.Subject == nil && f.Needs == nil {
		return f.tree
	}
	all := slices.Concat([]Node{f.tree}, f.Needs)
	for _, name := range f.Subject {
		all = append(all, name)
	}
	return &Call{Span: f.tree.At(), Args: all, Keys: make([]string, len(all))}
}

// CheckTags refuses a tag that two formulas give to different factors.
func CheckTags(formulas []*Formula) error {
	spellings := map[string]string{}
	for _, f := range formulas {
		for _, bar := range f.Random {
			if earlier, ok := spellings[bar.Tag]; ok && bar.Tag != "" && earlier != bar.spelling {
				return f.tagTaken(bar.Span, bar.Tag, earlier)
			}
			spellings[bar.Tag] = bar.spelling
		}
	}
	return nil
}

func (f *Formula) tagTaken(at Span, tag, factor string) error {
	return f.Source.Errorf(at, "the tag %s already belongs to %s, and only one factor's effects can be correlated", tag, factor)
}
