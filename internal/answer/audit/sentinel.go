package audit

import (
	"math"
	"regexp"
	"slices"
	"strconv"
)

// grade says how much a number looks like a code for a missing value. The less it does, the further off it must be.
type grade int

const (
	ordinary     grade = iota
	conventional       // 8, 9, 77, 98, −1 or 0, which are also common values
	nines              // 99, −9, −999 or 9999.9
)

var (
	ninesPattern        = regexp.MustCompile(`^(-9+(\.9+)?|99+(\.9+)?|9\.99+|-?99+[678]|-?888+|-?777+|-88|-77|-9[678])$`)
	conventionalPattern = regexp.MustCompile(`^(0|-[1-8]|[789]|9\.9|9[678]|88|77|-?666*|88+\.8+)$`)
)

func gradeOf(x float64) grade {
	switch text := strconv.FormatFloat(x, 'f', -1, 64); {
	case ninesPattern.MatchString(text):
		return nines
	case conventionalPattern.MatchString(text):
		return conventional
	}
	return ordinary
}

// variable is a column of numbers, some of which may be NaN.
type variable struct {
	values     []float64
	subjects   [][]int
	isResponse bool
}

// tally is a value with the number of rows that have it, and of independent cases: those are subjects if the
// variable is constant within each.
type tally struct {
	value       float64
	rows, cases int
}

const (
	mostCodes = 9  // at one end, as in −1 to −9
	fewValues = 20 // up to which a covariate may be a list of doses or visits
)

// codes returns the values at either end that look like codes, in rising order.
func (v variable) codes() []float64 {
	if !v.hasSuspectEnd() {
		return nil
	}
	rest := v.tallies()
	var codes []float64
	for range 3 { // a code at one end can hide one at the other, so the first end gets a second look
		slices.Reverse(rest)
		kept := v.withoutCodes(rest)
		for _, t := range rest[len(kept):] {
			codes = append(codes, t.value)
		}
		rest = kept
	}
	slices.Sort(codes)
	return codes
}

// hasSuspectEnd spares most measurements the cost of sorting.
func (v variable) hasSuspectEnd() bool {
	lowest := math.Inf(1)
	highest := math.Inf(-1)
	for _, x := range v.values {
		if !math.IsNaN(x) {
			lowest = min(lowest, x)
			highest = max(highest, x)
		}
	}
	atEnds := 0
	for _, x := range v.values {
		if x == lowest || x == highest {
			atEnds++
		}
	}
	return atEnds > 2 || gradeOf(lowest) == nines || gradeOf(highest) == nines
}

// tallies returns the distinct values in rising order.
func (v variable) tallies() []tally {
	rows := map[float64]int{}
	subjects := map[float64]int{}
	isConstant := true
	for _, members := range v.subjects {
		first := v.values[members[0]]
		subjects[first]++
		run := 0
		for k, row := range members {
			x := v.values[row]
			isConstant = isConstant && x == first
			run++
			if k == len(members)-1 || v.values[members[k+1]] != x {
				rows[x] += run
				run = 0
			}
		}
	}
	var all []tally
	for x, count := range rows {
		if isConstant {
			all = append(all, tally{x, count, subjects[x]})
		} else if !math.IsNaN(x) {
			all = append(all, tally{x, count, count})
		}
	}
	slices.SortFunc(all, func(a, b tally) int { return int(math.Copysign(1, a.value-b.value)) })
	return all
}

// withoutCodes returns some sorted values less any codes at their far end.
func (v variable) withoutCodes(all []tally) []tally {
	last := len(all) - 1
	start := last
	for start > 0 && len(all)-start < mostCodes && gradeOf(all[start].value) > ordinary &&
		gradeOf(all[start-1].value) > ordinary {
		start--
	}
	for cut := max(start, 2); cut <= last; cut++ {
		t := tail{body: all[:cut], codes: all[cut:]}
		if t.looksCoded(v.isResponse) && (v.isResponse || !v.isPlanned(t)) {
			return t.body
		}
	}
	return all
}

// isPlanned reports whether a covariate's far values are visits or doses, such as week 52 after 0, 1 and 2.
func (v variable) isPlanned(t tail) bool {
	if t.grade() == nines {
		return false
	}
	codes := total(t.codes)
	isShort := len(t.body) <= fewValues
	isSchedule := v.alwaysChanges() && (isShort || len(v.subjects) > 1 && 2*codes.rows >= len(v.subjects))
	return isSchedule || isShort && (t.isBalanced() || t.isLadder())
}

// alwaysChanges reports whether a subject's neighbouring rows hardly ever tie, as times do not and ratings do.
func (v variable) alwaysChanges() bool {
	const mostTies = 0.02 // ratings on a scale of ten tie five times as often
	pairs, ties := 0, 0
	for _, rows := range v.subjects {
		for k := 1; k < len(rows); k++ {
			pairs++
			if v.values[rows[k]] == v.values[rows[k-1]] {
				ties++
			}
		}
	}
	return float64(ties) < mostTies*float64(pairs)
}

func total(tallies []tally) (sum tally) {
	for _, t := range tallies {
		sum.rows += t.rows
		sum.cases += t.cases
	}
	return sum
}
