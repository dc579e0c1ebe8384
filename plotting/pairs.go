package plotting

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
)

// Ranks plots how each chain's draws rank among them all (Vehtari et al. 2021), as the
// share in each twentieth over what is expected. Chains that have mixed stay near 1.
func Ranks(fit mixed.Fitted, names ...string) *Figure {
	const bins = 20
	return grid{what: "Rank plots", xLabel: "rank, %", yLabel: "relative share", columns: 3, legend: chainLegend,
		fill: func(_ context.Context, p *plot.Plot, q quantity) error {
			sorted := q.sorted()
			p.Add(segment(0, 1, 100, 1, guide))
			for c, draws := range q.chains {
				steps := curve{x: make([]float64, 2*bins), y: make([]float64, 2*bins), line: stroke(chainColour(c), 0.9)}
				for _, x := range draws {
					rank, _ := slices.BinarySearch(sorted, x)
					steps.y[2*(rank*bins/len(sorted))] += bins / float64(len(draws))
				}
				for k := range steps.x {
					steps.x[k], steps.y[k] = float64((k+1)/2)*100/bins, steps.y[k/2*2]
				}
				p.Add(steps)
			}
			p.Y.Min, p.Y.Max, p.Y.Tick.Marker = 0, max(2, p.Y.Max), roundTicks(2)
			return nil
		}}.figure(fit, names)
}

// Pairs plots the joint posterior of each pair of up to six parameters, as Zeger and
// Karim (1991, Figure 2) do: some draws, and contours round 50% and 90% of the mass.
// Without names it shows the first four. Draws too heavy-tailed to have a variance are shown by rank.
func Pairs(fit mixed.Fitted, names ...string) *Figure {
	return ofFit(fit, func(ctx context.Context, v view) (*sheet, error) {
		shown := names
		if all := v.fit.Names(); len(names) == 0 {
			shown = all[:min(4, len(all))]
		}
		all, _, err := quantities(ctx, v.fit, shown, 6)
		if err == nil && len(all) < 2 {
			err = errors.New("a pairs plot needs two parameters")
		}
		if err != nil {
			return nil, err
		}
		var heavy []string
		for k, q := range all {
			if q.heavyTailed() {
				heavy = append(heavy, q.name)
				all[k] = q.ranks()
			}
		}
		columns := len(all) - 1
		height, panels := min(onePanel, 0.8*pageWidth/vg.Length(columns)), make([]*plot.Plot, columns*columns)
		for k := range panels {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			row, col := k/columns, k%columns
			p := newPanel("", " ", " ")
			if panels[k] = p; col > row {
				p.HideAxes()
				p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0, 1, 0, 1
				continue
			}
			if col == 0 {
				p.Y.Label.Text = legible(all[row+1].name, 9, height-15)
			}
			if row == columns-1 {
				p.X.Label.Text = legible(all[col].name, 9, height)
			}
			x, y := slices.Concat(all[col].chains...), slices.Concat(all[row+1].chains...)
			some := spaced(len(x), 1500/(columns*columns)+100)
			p.Add(cloud(column.Pick(x, some), column.Pick(y, some), palette[4], mostDots))
			addContours(p, x, y)
			p.X.Tick.Marker, p.Y.Tick.Marker = roundTicks(3), roundTicks(3)
		}
		s := page(fmt.Sprintf("Joint posteriors of pairs of %s in %q.", table.List(shown), v.label), columns, height,
			[]legendEntry{{label: "50% of the mass", line: stroke(palette[0], 1.5)}, {label: "90%", line: stroke(palette[0], 0.75)}}, panels...)
		if heavy != nil {
			s.remark(tailRemark("ranks", heavy))
		}
		return s, nil
	})
}

const cells = 48

// addContours smooths the draws in coordinates where they are uncorrelated, so that a thin ridge stays thin.
func addContours(p *plot.Plot, x, y []float64) {
	const reach = 4.5 // standard deviations
	xMean, xSD := stat.MeanStdDev(x, nil)
	yMean, ySD := stat.MeanStdDev(y, nil)
	r := stat.Correlation(x, y, nil)
	rest := math.Sqrt(1 - r*r)
	if !(rest > 1e-6) {
		return
	}
	var at [][2]float64
	for t := range x {
		u := (x[t] - xMean) / xSD
		w := ((y[t]-yMean)/ySD - r*u) / rest
		at = append(at, [2]float64{(u/reach + 1) * cells / 2, (w/reach + 1) * cells / 2})
	}
	density, heights := smoothed(at, math.Pow(float64(len(x)), -1.0/6)*cells/(2*reach))
	for _, level := range [][2]float64{{0.5, 1.5}, {0.1, 0.75}} {
		for _, s := range levelSet(density, diagnostics.Quantile(heights, level[0])) {
			c := curve{line: stroke(palette[0], vg.Length(level[1]))}
			for _, end := range s {
				u, w := (2*end[0]/cells-1)*reach, (2*end[1]/cells-1)*reach
				c.x, c.y = append(c.x, xMean+xSD*u), append(c.y, yMean+ySD*(r*u+rest*w))
			}
			p.Add(c)
		}
	}
}

// smoothed returns a kernel estimate on the grid, and its sorted heights at the points.
func smoothed(points [][2]float64, width float64) (density *[cells + 1][cells + 1]float64, heights []float64) {
	density = new([cells + 1][cells + 1]float64)
	nearest := func(x float64) int { return int(max(0, min(math.Round(x), cells))) }
	var counts [cells + 1][cells + 1]float64
	for _, at := range points {
		counts[nearest(at[0])][nearest(at[1])]++
	}
	for range 2 { // along each axis in turn
		*density = [cells + 1][cells + 1]float64{}
		for i := range density {
			for k := range density {
				weight := math.Exp(-float64((i-k)*(i-k)) / (2 * width * width))
				for j := range density {
					density[j][i] += weight * counts[k][j]
				}
			}
		}
		counts = *density
	}
	for _, at := range points {
		heights = append(heights, density[nearest(at[0])][nearest(at[1])])
	}
	slices.Sort(heights)
	return density, heights
}

// levelSet returns the segments of a contour, by marching squares. gonum's contour
// plotter needs a grid that is square with the axes.
func levelSet(density *[cells + 1][cells + 1]float64, level float64) (segments [][][2]float64) {
	for cell := range cells * cells {
		i, j := cell/cells, cell%cells
		corners := [][2]int{{i, j}, {i + 1, j}, {i + 1, j + 1}, {i, j + 1}, {i, j}}
		var crossings [][2]float64
		for k, a := range corners[:4] {
			b := corners[k+1]
			if from, to := density[a[0]][a[1]], density[b[0]][b[1]]; from < level != (to < level) {
				share := (level - from) / (to - from)
				crossings = append(crossings, [2]float64{float64(a[0]) + share*float64(b[0]-a[0]), float64(a[1]) + share*float64(b[1]-a[1])})
			}
		}
		segments = slices.AppendSeq(segments, slices.Chunk(crossings, 2))
	}
	return segments
}
