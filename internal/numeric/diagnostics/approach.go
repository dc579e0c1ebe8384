package diagnostics

import "gonum.org/v1/gonum/floats"

// Approach returns how many draws at the start of the chains were made before the last of them
// arrived, or zero if they all began in the posterior. R-hat cannot tell: it works on ranks, so a
// short stretch of wild draws passes, and a long one passes once the run is long enough.
//
// An excursion is a stretch that a chain spends on one side of the mean, and its size is its sum of
// squares, which is what it adds to the variance. A chain's opening excursion is an approach if it
// dwarfs all those that begin in the second halves of the chains.
func Approach(chains [][]float64) int {
	// A stationary chain opens with an excursion this much larger than any later one in under
	// one run in a thousand, and a smaller one moves the variance by about its Monte Carlo error.
	const dwarfs = 3

	half := len(chains[0]) / 2
	mean := 0.0
	for _, draws := range chains {
		mean += floats.Sum(draws[half:]) / float64(len(chains)*len(draws[half:]))
	}
	openings := make([]excursion, len(chains))
	largest := 0.0
	for c, draws := range chains {
		openings[c] = excursionFrom(draws, 0, mean)
		largest = max(largest, largestExcursionAfter(draws, half, mean))
	}
	if largest == 0 { // the chains hardly move, which R-hat and the ESS do show
		return 0
	}
	approach := 0
	for _, opening := range openings {
		if opening.size > dwarfs*largest {
			approach = max(approach, opening.end)
		}
	}
	return approach
}

type excursion struct {
	end  int // the first draw on the other side
	size float64
}

func excursionFrom(draws []float64, start int, mean float64) excursion {
	above := draws[start] > mean
	e := excursion{end: start}
	for e.end < len(draws) && (draws[e.end] > mean) == above {
		gap := draws[e.end] - mean
		e.size += gap * gap
		e.end++
	}
	return e
}

// largestExcursionAfter returns the size of the largest excursion that begins after a given draw.
func largestExcursionAfter(draws []float64, after int, mean float64) float64 {
	largest := 0.0
	e := excursionFrom(draws, after, mean)
	for e.end < len(draws) {
		e = excursionFrom(draws, e.end, mean)
		largest = max(largest, e.size)
	}
	return largest
}
