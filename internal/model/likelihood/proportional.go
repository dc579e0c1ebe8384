package likelihood

// Proportional is a family whose hazard is exp(η) times a baseline h0. With own the values given to [Bind],
//
//	log h0(t) = offset + Σ own[k]·columns[k] + level.
//
// The offset and the columns are free of those values, so they can be worked out once for any time.
type Proportional interface {
	// LogBaseline writes the columns at a time above zero, one for each of the family's own values, and
	// returns the offset. The family need not be bound.
	LogBaseline(columns []float64, t float64) (offset float64)
	// Level returns the part that is free of t at the bound values, and its slope in the first of them.
	Level() (log, slope float64)
}
