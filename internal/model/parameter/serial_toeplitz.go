package parameter

import (
	"math"
	"strconv"
)

// toeplitz has a correlation for each lag. Its coordinates are the inverse tanh of the partial autocorrelations,
// any values of which make a positive definite matrix (Barndorff-Nielsen and Schou 1973).
//
// The recursion of Durbin and Levinson links the two. It works in a square table. Row 0 has the correlation at
// each lag. Row k has the variance that a regression on k earlier visits leaves, and then that regression's slopes,
// of which the last is the partial autocorrelation.
type toeplitz int

// free knows the prior of only the first correlation, which is also the first partial one.
func (v toeplitz) free(_ []string, eta float64) (all []freeCorrelation) {
	for lag := 1; lag < int(v); lag++ {
		f := symmetricBeta(0, lag, eta, strconv.Itoa(lag))
		if lag > 1 {
			f.margin = nil
		}
		all = append(all, f)
	}
	return all
}

func (v toeplitz) row(table []float64, k int) []float64 { return table[k*int(v):][:k+1] }

// implied returns the correlation at lag k if the partial one there were zero.
func (v toeplitz) implied(table []float64, k int) (sum float64) {
	slopes := v.row(table, k-1)
	for j := 1; j < k; j++ {
		sum += slopes[j] * table[k-j]
	}
	return sum
}

// extend fills row k, and the correlation at lag k.
func (v toeplitz) extend(table []float64, k int, partial float64) {
	before, row := v.row(table, k-1), v.row(table, k)
	table[k] = v.implied(table, k) + partial*before[0]
	row[0] = before[0] * (1 - partial*partial)
	for j := 1; j < k; j++ {
		row[j] = before[j] - partial*before[k-j]
	}
	row[k] = partial
}

func (v toeplitz) tabulate(table, theta []float64) {
	table[0] = 1
	for k, x := range theta {
		v.extend(table, k+1, math.Tanh(x))
	}
}

func (v toeplitz) unpack(r, theta []float64) {
	v.tabulate(r, theta)
	fillByLag(r, int(v))
}

func (v toeplitz) pack(r, theta []float64) {
	table := make([]float64, len(r))
	table[0] = 1
	for k := 1; k < int(v); k++ {
		partial := (r[k] - v.implied(table, k)) / v.row(table, k-1)[0]
		v.extend(table, k, partial)
		theta[k-1] = math.Atanh(partial)
	}
}

// back undoes each step of extend in turn.
func (v toeplitz) back(grad, inR, r, theta []float64) {
	table, inTable := make([]float64, len(r)), make([]float64, len(r))
	v.tabulate(table, theta)
	for lag := 1; lag < int(v); lag++ {
		inTable[lag] = sumAtLag(inR, int(v), lag)
	}
	for k := int(v) - 1; k > 0; k-- {
		before, partial := v.row(table, k-1), v.row(table, k)[k]
		inBefore, inRow, inRho := v.row(inTable, k-1), v.row(inTable, k), inTable[k]
		inPartial := inRow[k] + before[0]*(inRho-2*partial*inRow[0])
		inBefore[0] += inRho*partial + inRow[0]*(1-partial*partial)
		for j := 1; j < k; j++ {
			inPartial -= inRow[j] * before[k-j]
			inBefore[j] += inRow[j] - partial*inRow[k-j] + inRho*table[k-j]
			inTable[k-j] += inRho * before[j]
		}
		grad[k-1] = inPartial * tanhSlope(theta[k-1])
	}
}

func (v toeplitz) complete(r, named []float64) {
	r[0] = 1
	copy(r[1:], named)
	fillByLag(r, int(v))
}
