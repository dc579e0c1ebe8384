package explore

import (
	"math"
	"slices"
	"strconv"

	"github.com/gibbous-go/gibbous/internal/support/table"
)

// cluster is a run of a timeline that may be one planned visit.
type cluster struct {
	span
	centre float64
	// closed says that it cannot join the next.
	closed bool
}

// clusters joins neighbouring times, the nearest first, for as long as they could be the same visit.
func (t timeline) clusters() []cluster {
	const cells = 2000 // it starts from a grid this fine, since the work grows as the square
	low := t.times[0]
	width := (t.times[len(t.times)-1] - low) / cells
	var all []cluster
	for _, w := range runs(len(t.times), func(k int) float64 { return math.Ceil((t.times[k] - low) / width) }) {
		all = append(all, cluster{span: w, centre: t.visit(w).Time})
	}
	for k := nearestOpen(all); k >= 0; k = nearestOpen(all) {
		if t.areTwoVisits(all[k].span, all[k+1].span) {
			all[k].closed = true
			continue
		}
		joined := span{all[k].start, all[k+1].end}
		all = slices.Replace(all, k, k+2, cluster{span: joined, centre: t.visit(joined).Time})
		if k > 0 {
			all[k-1].closed = false
		}
	}
	return all
}

// nearestOpen returns the cluster that is nearest to its next, among those that might join it, or -1.
func nearestOpen(all []cluster) int {
	nearest := -1
	least := math.Inf(1)
	for k, c := range all[:len(all)-1] {
		if distance := all[k+1].centre - c.centre; !c.closed && distance < least {
			nearest = k
			least = distance
		}
	}
	return nearest
}

// areTwoVisits reports whether neighbouring windows see the same subjects: most of those in the smaller,
// unless they are a few strays beside the larger. A baseline that most subjects share takes in no strays.
func (t timeline) areTwoVisits(earlier, later span) bool {
	const strays = 0.05
	both := 0
	for _, previous := range t.previous[later.start:later.end] {
		if t.times[earlier.start] <= previous && previous < t.times[later.start] {
			both++
		}
	}
	if earlier.start == 0 && 2*earlier.size() > t.subjects {
		return both > 0
	}
	smaller := min(earlier.size(), later.size())
	larger := max(earlier.size(), later.size())
	return 2*both > smaller && float64(both) > strays*float64(larger)
}

// areTight reports whether clusters stand apart as planned visits do. It measures each time's distance from its
// centre as a share of the way to the next centre on that side, which averages 1/4 for times spread evenly.
func (t timeline) areTight(clusters []cluster) bool {
	const tight = 0.16 // as for times spread evenly over two thirds of the way
	if len(clusters) < 2 || len(clusters) > mostVisits {
		return false
	}
	var shares []float64
	for k, c := range clusters {
		if t.times[c.start] == t.times[c.end-1] {
			continue // an exact baseline says nothing of the rest
		}
		before, after := spacing(clusters, k)
		for _, time := range t.times[c.start:c.end] {
			shares = append(shares, max((c.centre-time)/before, (time-c.centre)/after))
		}
	}
	return mean(shares) < tight
}

// spacing returns the distances from a centre to those on each side. At an end, the one stands for both.
func spacing(clusters []cluster, k int) (before, after float64) {
	gap := func(j int) float64 {
		j = max(0, min(j, len(clusters)-2))
		return clusters[j+1].centre - clusters[j].centre
	}
	return gap(k - 1), gap(k)
}

func (t timeline) clusteredVisits(clusters []cluster) Schedule {
	const steps = 5 // a label's last digit is worth at most a fifth of the way to the next visit
	schedule := Schedule{Timing: Clustered}
	for k, c := range clusters {
		before, after := spacing(clusters, k)
		decimals := max(0, int(math.Ceil(-math.Log10(min(before, after)/steps))))
		label := func(time float64) string {
			rounded, _ := strconv.ParseFloat(table.Fixed(time, decimals), 64) // Fixed prints a number
			return strconv.FormatFloat(rounded, 'f', -1, 64)
		}
		v := t.visit(c.span)
		v.Label = label(v.Time)
		v.Opens = label(v.From)
		v.Closes = label(v.To)
		schedule.Visits = append(schedule.Visits, v)
	}
	return schedule
}
