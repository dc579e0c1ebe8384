package closedform

import (
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/engine/lanes"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// slot has a column of U that differs from lane to lane. A column of Z that most subjects lack, such as
// that of a factor's level, is zero in their U. So each subject's first such column goes in the first slot, their
// second in the second, and so on. Those who have most take the first lanes.
type slot struct {
	lanes int // that have a column for it
	// places has, for each earlier column of U and for its own, the place of each lane's product in a packed matrix.
	places [][]int32
}

// compress moves the rare columns of U into slots, if that saves work.
func (d *distinct) compress() {
	common, rare := d.sortColumns()
	work := 0
	for _, own := range rare {
		work += len(d.r)*packed(len(common)) + posterior.ScatterCost*(packed(len(common)+len(own))-packed(len(common)))
	}
	if work >= len(rare)*len(d.r)*packed(d.width) {
		return
	}
	order := lanes.Indices(len(rare))
	slices.SortStableFunc(order, func(a, b int) int { return len(rare[b]) - len(rare[a]) })
	for _, row := range d.r {
		for c := range row {
			row[c] = column.Pick(row[c], order)
		}
	}
	d.common = common
	d.slots = make([]slot, len(rare[order[0]]))
	for k := range d.slots {
		d.slots[k].places = make([][]int32, len(common)+k+1)
	}
	u := vec.NewMatrix(len(common)+len(d.slots), len(d.r), len(order))
	for lane, i := range order {
		own := slices.Concat(common, rare[i])
		for k, j := range own {
			for a, entry := range d.u[j] {
				u[k][a][lane] = entry[i]
			}
			if k >= len(common) {
				d.slots[k-len(common)].add(own[:k+1])
			}
		}
	}
	d.u = u
}

// sortColumns returns the columns of Z that many subjects have, and each subject's others.
func (d *distinct) sortColumns() (common []int, rare [][]int) {
	const mostShare = 4 // a rare column is in at most one subject of so many
	rare = make([][]int, d.model.Subjects())
	var owners []int
	for j, entries := range d.u {
		owners = owners[:0]
		for i := range rare {
			if slices.ContainsFunc(entries, func(entry []float64) bool { return entry[i] != 0 }) {
				owners = append(owners, i)
			}
		}
		if mostShare*len(owners) > len(rare) {
			common = append(common, j)
			continue
		}
		for _, i := range owners {
			rare[i] = append(rare[i], j)
		}
	}
	return common, rare
}

// add gives the slot to the next lane, given that lane's columns of Z up to the slot's own.
func (s *slot) add(columns []int) {
	own := columns[len(columns)-1]
	for k, j := range columns {
		s.places[k] = append(s.places[k], int32(packed(max(own, j))+min(own, j)))
	}
	s.lanes++
}

// slotsFrom returns those that any lane from the first on has.
func (d *distinct) slotsFrom(first int) []slot {
	slots := d.slots
	for len(slots) > 0 && slots[len(slots)-1].lanes <= first {
		slots = slots[:len(slots)-1]
	}
	return slots
}

// batch returns one of its places for the batch that starts at a lane.
func (s *slot) batch(column, first int) []int32 {
	return s.places[column][first:min(first+batchLanes, s.lanes)]
}

// addSlots adds the entries of T'T in which the batch's slots take part.
func (w *distinctProducts) addSlots(sum []float64, first int) {
	for k, s := range w.slotsFrom(first) {
		for j := range s.places {
			places := s.batch(j, first)
			products := w.work[:len(places)]
			vec.ProductsOnto(products, nil, w.t[len(w.common)+k], w.t[j])
			for lane, at := range places {
				sum[at] += products[lane]
			}
		}
	}
}

// weighSlots is the part of [distinctProducts.weigh] for the batch's slots.
func (w *distinctProducts) weighSlots(m *moments, first int) {
	for k, s := range w.slotsFrom(first) {
		weighted := w.weighted[len(w.common)+k]
		vec.Clear(weighted)
		for j := range s.places {
			places := s.batch(j, first)
			weights := w.work[:len(places)]
			for lane, at := range places {
				weights[lane] = m.doubled[at]
			}
			for c, entry := range weighted {
				vec.MulAdd(entry[:len(places)], weights, w.t[j][c])
			}
		}
	}
}
