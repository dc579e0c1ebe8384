package plotting

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image/color"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
)

// quantity is the draws of one thing to plot.
type quantity struct {
	fit    *mixed.Fit
	name   string
	chains [][]float64
	// stretches is how finely a panel can show a chain.
	stretches int
}

func (q quantity) sorted() []float64 {
	all := slices.Concat(q.chains...)
	slices.Sort(all)
	return all
}

// quantities returns those named, or else the default ones with any remark on them.
func quantities(ctx context.Context, fitted mixed.Fitted, names []string, most int) (all []quantity, remark string, err error) {
	if fitted == nil {
		return nil, "", errors.New("there is no fit to plot")
	}
	fit, err := fitted.Resolve(ctx)
	if err != nil {
		return nil, "", err
	}
	if len(names) == 0 {
		names, remark = defaultNames(fit)
	}
	if len(names) > most {
		return nil, "", fmt.Errorf("%d parameters are too many for this figure; name at most %d", len(names), most)
	}
	all = make([]quantity, len(names))
	for k, name := range names {
		chains, err := answer.Of(fit).Draws(ctx, name)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, "", err
		}
		if len(chains[0]) < 2 {
			return nil, "", errors.New("a figure needs at least two draws in each chain")
		}
		all[k] = quantity{fit, name, chains, min(250, 2500/len(names))}
	}
	return all, remark, nil
}

// grid describes a figure with one panel for each quantity.
type grid struct {
	what           string // starts the description
	xLabel, yLabel string
	columns        int
	fill           func(context.Context, *plot.Plot, quantity) error
	legend         func(chains int) []legendEntry
	// robust, if set, fills the panel of a heavy-tailed quantity, and instead names what it shows.
	robust  func(context.Context, *plot.Plot, quantity) error
	instead string
}

func (g grid) figure(fit mixed.Fitted, names []string) *Figure {
	const mostPanels, crowd = 60, 15
	return &Figure{func(ctx context.Context) (*sheet, error) {
		all, remark, err := quantities(ctx, fit, names, mostPanels)
		if err != nil {
			return nil, err
		}
		s := &sheet{columns: min(g.columns, len(all)), width: pageWidth, legend: g.legend(len(all[0].chains))}
		panelHeight := 1.55 * vg.Inch
		if len(all) == 4 {
			s.columns = 2
		} else if len(all) > crowd {
			s.columns, panelHeight = 4, 0.95*vg.Inch
			s.legend = append(s.legend, legendEntry{label: g.yLabel + " against " + g.xLabel})
		}
		rows := (len(all) + s.columns - 1) / s.columns
		s.height = max(vg.Length(rows), 1.5)*panelHeight + 2*margin + legendHeight
		var shown, heavy []string
		for _, q := range all {
			p := newPanel(legible(q.name, 10, pageWidth/vg.Length(s.columns)-30), g.xLabel, g.yLabel)
			fill := g.fill
			if g.robust != nil && q.heavyTailed() {
				fill, heavy = g.robust, append(heavy, q.name)
			}
			if err := cmp.Or(fill(ctx, p, q), ctx.Err()); err != nil {
				return nil, err
			}
			if len(all) > crowd {
				p.Title.TextStyle.Font.Size, p.Title.Text = 8, legible(q.name, 8, pageWidth/vg.Length(s.columns)-25)
				p.X.Label.Text, p.Y.Label.Text, p.X.Tick.Marker, p.Y.Tick.Marker = "", "", roundTicks(2), roundTicks(2)
			}
			s.panels, shown = append(s.panels, p), append(shown, q.name)
		}
		s.description = fmt.Sprintf("%s of %s in %q.", g.what, table.List(shown), fit.Label())
		s.remarkAtLength(remark)
		if heavy != nil {
			s.remark(tailRemark(g.instead, heavy))
		}
		return s, nil
	}}
}

func chainColour(c int) color.NRGBA { return palette[c%len(palette)] }

// chainLegend names the chains, unless there is one or they outnumber the colours.
func chainLegend(chains int) []legendEntry {
	var entries []legendEntry
	for c := 0; c < chains && chains > 1 && chains <= len(palette); c++ {
		entries = append(entries, legendEntry{label: "chain " + strconv.Itoa(c+1), line: draw.LineStyle{Color: chainColour(c), Width: 2}})
	}
	return entries
}
