package curve

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// Batch evaluates a curve on many rows at once, a step at a time. It serves one goroutine.
type Batch struct {
	*Curve
	values, adjoints [][]float64 // by step
	slopes           []operands
	doseLists        []doseList // by step, for those that are summed
	args             operands
	one, oneSlope    [mostArguments]float64
}

// doseList has an element for each dose that counts for each row.
type doseList struct {
	row          []int
	ends         []int // of each row's doses
	time, value  []float64
	args, slopes operands
}

// NewBatch returns one that has yet to be loaded.
func (c *Curve) NewBatch() *Batch {
	n := len(c.steps)
	return &Batch{
		Curve:     c,
		values:    make([][]float64, n),
		adjoints:  make([][]float64, n),
		slopes:    make([]operands, n),
		doseLists: make([]doseList, n),
	}
}

func resize(x *[]float64, n int) { *x = slices.Grow((*x)[:0], n)[:n] }

// Load turns to some rows, given the covariates of each.
func (b *Batch) Load(covariates [][]float64) {
	for k, s := range b.steps {
		resize(&b.values[k], len(covariates))
		resize(&b.adjoints[k], len(covariates))
		for a := range s.args {
			resize(&b.slopes[k][a], len(covariates))
		}
		switch {
		case s.apply != nil && s.args == nil: // a constant
			vec.Fill(b.values[k], s.apply(nil, nil))
		case s.summed:
			b.listDoses(&b.doseLists[k], s.index, covariates)
		case s.apply == nil && !s.parameter && !s.history:
			for row, own := range covariates {
				b.values[k][row] = own[s.index]
			}
		}
	}
}

func (b *Batch) listDoses(list *doseList, history int, covariates [][]float64) {
	list.row = list.row[:0]
	list.ends = list.ends[:0]
	list.time = list.time[:0]
	amounts := list.args[doseArgument][:0]
	for row, own := range covariates {
		for time, amount := range b.doses(history, own) {
			list.row = append(list.row, row)
			list.time = append(list.time, time)
			amounts = append(amounts, amount)
		}
		list.ends = append(list.ends, len(amounts))
	}
	list.args[doseArgument] = amounts
	resize(&list.value, len(amounts))
	for a := range mostArguments {
		resize(&list.args[a], len(amounts))
		resize(&list.slopes[a], len(amounts))
	}
}

// Value returns the curve in each row, given each parameter's values. It holds until the next call.
func (b *Batch) Value(parameters [][]float64) []float64 {
	for k := range b.steps {
		s := &b.steps[k]
		b.point(s)
		switch {
		case s.parameter:
			copy(b.values[k], parameters[s.index])
		case s.summed:
			b.superpose(k)
		case s.each != nil:
			s.each.values(b.values[k], &b.args, &b.slopes[k])
		case s.args != nil:
			b.rowByRow(k)
		}
	}
	return b.values[len(b.steps)-1]
}

// point makes the arguments those of a step.
func (b *Batch) point(s *step) {
	for a, arg := range s.args {
		b.args[a] = b.values[arg]
	}
}

func (b *Batch) rowByRow(k int) {
	s, slopes := &b.steps[k], &b.slopes[k]
	for row := range b.values[k] {
		for a := range s.args {
			b.one[a] = b.args[a][row]
		}
		b.values[k][row] = s.apply(b.one[:], b.oneSlope[:])
		for a := range s.args {
			slopes[a][row] = b.oneSlope[a]
		}
	}
}

// superpose is [Evaluator.superpose] for every row.
func (b *Batch) superpose(k int) {
	s := &b.steps[k]
	list := &b.doseLists[k]
	for a := range s.args {
		if a == doseArgument {
			continue
		}
		byDose, byRow := list.args[a], b.args[a]
		for dose, row := range list.row {
			byDose[dose] = byRow[row]
		}
	}
	vec.Sub(list.args[timeArgument], list.args[timeArgument], list.time)
	s.each.values(list.value, &list.args, &list.slopes)
	list.sum(b.values[k], list.value)
}

// sum sets dst to the total over each row's doses.
func (l *doseList) sum(dst, byDose []float64) {
	start := 0
	for row, end := range l.ends {
		sum := 0.0
		for _, x := range byDose[start:end] {
			sum += x
		}
		dst[row] = sum
		start = end
	}
}

// Gradient sets the derivatives of the last values in each parameter, as [Evaluator.Gradient] does.
// It uses up the work that Value left, so it may be called only once after each.
func (b *Batch) Gradient(grad [][]float64) {
	vec.Clear(grad)
	for k := range b.steps {
		if b.steps[k].varies() {
			clear(b.adjoints[k])
		}
	}
	vec.Fill(b.adjoints[len(b.steps)-1], 1)
	for k := len(b.steps) - 1; k >= 0; k-- {
		s := &b.steps[k]
		if s.parameter {
			vec.Add(grad[s.index], grad[s.index], b.adjoints[k])
		}
		b.findSlopes(k)
		for a, arg := range s.args {
			if b.steps[arg].varies() {
				vec.MulAddNonzero(b.adjoints[arg], b.adjoints[k], b.slopes[k][a])
			}
		}
	}
}

// varies reports whether a step may depend on the parameters.
func (s *step) varies() bool { return s.parameter || s.args != nil }

// findSlopes sets a step's slopes, unless it went row by row and has them already.
func (b *Batch) findSlopes(k int) {
	switch s := &b.steps[k]; {
	case s.summed:
		list := &b.doseLists[k]
		s.each.slopes(list.value, &list.args, &list.slopes)
		for a, arg := range s.args {
			if b.steps[arg].varies() {
				list.sum(b.slopes[k][a], list.slopes[a])
			}
		}
	case s.each != nil:
		b.point(s)
		s.each.slopes(b.values[k], &b.args, &b.slopes[k])
	}
}
