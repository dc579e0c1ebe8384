package formula

import "slices"

// Additions names, in words, each part of the formula that changes the likelihood and that saved format 1 has no
// place for. The papers' samplers have none for them either.
func (f *Formula) Additions() (names []string) {
	for _, part := range []struct {
		name      string
		isPresent bool
	}{
		{"a covariance over visits", f.Visits != nil},
		{"a nugget", f.Serial != nil && (slices.Contains(f.Serial.Keys, "nugget") || len(f.Serial.Args) > 2)},
		{"a predictor for a parameter of the family", f.MeanParts() < len(f.Parts)},
		{"combined error", f.Combined},
		{"a D for each arm", slices.ContainsFunc(f.Random, func(b Bar) bool { return b.Arm != nil })},
		{"censored responses", f.Censoring != nil},
		{"known standard errors", f.Errors != nil},
		{"precision weights", f.Precision != nil},
		{"a smooth", FindCall(f.tree, "s") != nil},
		{"repeated doses", FindCall(f.tree, "doses") != nil},
	} {
		if part.isPresent {
			names = append(names, part.name)
		}
	}
	return names
}

// HasShorthand reports whether the formula has frequency() or a tag, which format 1 could only spell in a longer way.
func (f *Formula) HasShorthand() bool {
	return f.Frequency != nil || slices.ContainsFunc(f.Random, func(b Bar) bool { return b.Tag != "" })
}
