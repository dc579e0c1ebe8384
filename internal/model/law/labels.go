package law

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// pairs has a number for each component of a pivot, then each component of a mixture.
type pairs [MostComponents][MostComponents]float64

// sharpness multiplies the inner product of two components' coordinates, to score their match.
const sharpness = 2

// LogLabels returns the log of a factor that favours the labelling of the components nearest
// to a pivot's. Over the K! labellings it averages one, so it changes neither the marginal
// likelihood nor anything else that is free of labels. It leaves one mode in place of K!.
func (m *Mixture) LogLabels(theta, pivot []float64) float64 {
	size := len(m.Weights)
	scores := m.scores(theta, pivot)
	log := 0.0
	for a := range size {
		log += scores[a][a] + math.Log(float64(a+1))
	}
	return log - logPermanent(&scores, size, 0, 0)
}

// BackLabels adds the gradient of LogLabels to grad. Its slope in a pair's score is one if the pair shares a
// label, less the probability of that pair among all labellings.
func (m *Mixture) BackLabels(grad, theta, pivot []float64) {
	size := len(m.Weights)
	scores := m.scores(theta, pivot)
	var chances pairs
	addChances(&chances, &scores, size, 0, 0, -logPermanent(&scores, size, 0, 0))
	inRaw := make([]float64, size)
	contrasts := make([]float64, size-1)
	for j := range len(m.Means[0]) + 1 {
		for b := range size {
			inRaw[b] = m.raw(pivot, b, j)
			for a := range size {
				inRaw[b] -= chances[a][b] * m.raw(pivot, a, j)
			}
		}
		linalg.ToContrasts(contrasts, inRaw)
		linalg.AddScaled(m.contrasts(grad, j), sharpness, contrasts)
	}
}

func (m *Mixture) scores(theta, pivot []float64) (scores pairs) {
	for a := range m.Weights {
		for b := range m.Weights {
			for j := range len(m.Means[0]) + 1 {
				scores[a][b] += sharpness * m.raw(pivot, a, j) * m.raw(theta, b, j)
			}
		}
	}
	return scores
}

// logPermanent sums exp(Σ scores) over the ways to give the rows from one on the columns not yet taken.
func logPermanent(scores *pairs, size, row int, taken uint) float64 {
	if row == size {
		return 0
	}
	terms := make([]float64, 0, MostComponents)
	for b := range size {
		if taken>>b&1 == 0 {
			terms = append(terms, scores[row][b]+logPermanent(scores, size, row+1, taken|1<<b))
		}
	}
	return floats.LogSumExp(terms)
}

// addChances goes through the same ways, adds the probability of each to those of its pairs, and returns their
// total. The earlier rows' scores, less the log permanent, sum to logSoFar.
func addChances(chances, scores *pairs, size, row int, taken uint, logSoFar float64) float64 {
	if row == size {
		return math.Exp(logSoFar)
	}
	total := 0.0
	for b := range size {
		if taken>>b&1 == 0 {
			chance := addChances(chances, scores, size, row+1, taken|1<<b, logSoFar+scores[row][b])
			chances[row][b] += chance
			total += chance
		}
	}
	return total
}

// Relabel exchanges the components in θ, so that their labels are those that LogLabels favours most.
func (m *Mixture) Relabel(theta, pivot []float64) {
	size := len(m.Weights)
	scores := m.scores(theta, pivot)
	order := Match(size, func(label, component int) float64 { return scores[label][component] })
	values := make([]float64, size)
	for j := range len(m.Means[0]) + 1 {
		for k := range values {
			values[k] = m.raw(theta, order[k], j)
		}
		linalg.ToContrasts(m.contrasts(theta, j), values)
	}
}

// orders lists the permutations of each number of components. The first leaves them as they are.
var orders = func() (all [MostComponents + 1][][]int) {
	for size := 1; size <= MostComponents; size++ {
		all[size] = combin.Permutations(size, size)
	}
	return all
}()

// Match returns the component for each of so many labels, such that their scores have the highest sum.
// The caller must not change it.
func Match(size int, score func(label, component int) float64) (best []int) {
	best = orders[size][0]
	highest := math.Inf(-1)
	for _, order := range orders[size] {
		sum := 0.0
		for label, component := range order {
			sum += score(label, component)
		}
		if sum > highest {
			best, highest = order, sum
		}
	}
	return best
}
