package posterior

// WithFurtherLevels returns the whole model without rows, in [parameter.Space.WithFurtherLevels]. The labels are by
// outcome and then by grouping factor. The outcomes that it builds have columns for those levels, as if they were fitted.
func (m *Model) WithFurtherLevels(labels [][][]string) *Model {
	s := *m.several
	for k := range s.views {
		s.space = s.space.WithFurtherLevels(k, labels[k])
	}
	s.views = nil
	for k, view := range m.several.views {
		own := view.In(s.space.Outcome(k))
		own.several = &s
		s.views = append(s.views, own)
	}
	s.whole = s.withoutRows(0)
	return s.whole
}
