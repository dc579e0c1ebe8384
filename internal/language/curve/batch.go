package curve

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// operands has a vector for each argument of an operation, with an element for each row.
type operands [mostArguments][]float64

// vectorOperation is an [operation] on many rows.
type vectorOperation func(value []float64, x, slope *operands)

// vectorForms has those operations whose cost is in their exponentials. The rest go row by row.
var vectorForms = map[string]vectorOperation{
	"exp": func(value []float64, x, d *operands) {
		vec.Exp(value, x[0])
		copy(d[0], value)
	},
	"logistic": logisticEach,
	"bolus":    bolusEach,
	"oral":     oralEach,
}

// oneRow returns some numbers as vectors of one element.
func oneRow(x []float64) (vectors operands) {
	for a := range min(len(x), mostArguments) {
		vectors[a] = x[a : a+1]
	}
	return vectors
}

// Batch evaluates a curve on many rows at once, a step at a time. It serves one goroutine.
type Batch struct {
	*Curve
	values, adjoints [][]float64 // by step
	slopes           []operands
	doseLists        []doseList // by history
	args             operands
	one, oneSlope    [mostArguments]float64
}

// doseList has an element for each dose that counts for each row.
type doseList struct {
	row          []int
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
		doseLists: make([]doseList, c.histories),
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
		case s.history:
			b.listDoses(s.index, covariates)
		case s.apply == nil && !s.parameter:
			for row, own := range covariates {
				b.values[k][row] = own[s.index]
			}
		}
	}
}

func (b *Batch) listDoses(history int, covariates [][]float64) {
	list := &b.doseLists[history]
	list.row = list.row[:0]
	list.time = list.time[:0]
	amounts := list.args[doseArgument][:0]
	for row, own := range covariates {
		for time, amount := range b.doses(history, own) {
			list.row = append(list.row, row)
			list.time = append(list.time, time)
			amounts = append(amounts, amount)
		}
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
		for a, arg := range s.args {
			b.args[a] = b.values[arg]
		}
		switch {
		case s.parameter:
			copy(b.values[k], parameters[s.index])
		case s.summed:
			b.superpose(k)
		case s.each != nil:
			s.each(b.values[k], &b.args, &b.slopes[k])
		case s.apply != nil:
			b.rowByRow(k)
		}
	}
	return b.values[len(b.steps)-1]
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
	list := &b.doseLists[s.index]
	for a := range s.args {
		if a == doseArgument {
			continue
		}
		for dose, row := range list.row {
			list.args[a][dose] = b.args[a][row]
		}
	}
	vec.Sub(list.args[timeArgument], list.args[timeArgument], list.time)
	s.each(list.value, &list.args, &list.slopes)
	list.sum(b.values[k], list.value)
	for a := range s.args {
		list.sum(b.slopes[k][a], list.slopes[a])
	}
}

// sum sets dst to the total over each row's doses.
func (l *doseList) sum(dst, byDose []float64) {
	clear(dst)
	for dose, row := range l.row {
		dst[row] += byDose[dose]
	}
}

// Gradient sets the derivatives of the last values in each parameter, as [Evaluator.Gradient] does.
func (b *Batch) Gradient(grad [][]float64) {
	vec.Clear(grad)
	vec.Clear(b.adjoints)
	vec.Fill(b.adjoints[len(b.steps)-1], 1)
	for k, s := range slices.Backward(b.steps) {
		if s.parameter {
			vec.Add(grad[s.index], grad[s.index], b.adjoints[k])
		}
		for a, arg := range s.args {
			if in := &b.steps[arg]; in.parameter || in.apply != nil {
				addProducts(b.adjoints[arg], b.adjoints[k], b.slopes[k][a])
			}
		}
	}
}

// addProducts adds x·y to dst, where zero beats an infinite factor.
func addProducts(dst, x, y []float64) {
	for row := range dst {
		if x[row] != 0 && y[row] != 0 {
			dst[row] += x[row] * y[row]
		}
	}
}
