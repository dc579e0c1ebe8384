package plotting

import (
	"context"
	"errors"
	"fmt"
	"image/color"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/plotdata"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
)

// Smooths plots each smooth s(t) on the scale of its linear predictor: the posterior median with its 95% band, over
// marks at the values seen. Each is centred, so it shows a shape and not a level; [Curve] shows the mean response.
//
// s(t, by = arm) has a panel for each arm, and one for the gap between each later arm and the first. A gap is that of
// the whole linear predictor, so it includes the arm's other terms, averaged over the rows. There may be 24 panels.
func Smooths(fit mixed.Fitted) *Figure {
	const mostPanels = 24
	return ofFit(fit, func(ctx context.Context, v view) (*sheet, error) {
		terms, err := plotdata.Smooths(ctx, answer.Of(v.fit))
		if err != nil {
			return nil, err
		}
		count := 0
		for _, term := range terms {
			count += len(term.Smooths) + len(term.Gaps)
		}
		if count == 0 {
			return nil, errors.New("the formula has no smooth, such as s(t); Curve plots the mean of any model")
		}
		if count > mostPanels {
			return nil, fmt.Errorf("%d smooths and gaps are too many for this figure, which takes %d; use Curve and Contrast",
				count, mostPanels)
		}
		return smoothSheet(terms, count, v.label), nil
	})
}

func smoothSheet(terms []plotdata.SmoothTerm, count int, label string) *sheet {
	columns, width, height := armGrid(count)
	var panels []*plot.Plot
	var facts, notes []string
	for _, term := range terms {
		add := func(title string, profile plotdata.Profile, colour color.NRGBA) {
			panels = append(panels, smoothPanel(title, term, profile, colour, width))
			facts = append(facts, profileFacts(title, term, profile))
		}
		first := len(panels)
		for _, smooth := range term.Smooths {
			title := term.Name
			if term.By != "" {
				title += ", " + term.By + " = " + smooth.Label
			}
			add(title, smooth, palette[0])
		}
		shareAxes(panels[first:])
		for _, gap := range term.Gaps {
			add("gap in "+term.By+", "+gap.Label, gap, palette[5])
		}
		notes = append(notes, smoothNotes(term)...)
	}
	legend := []legendEntry{
		{label: "posterior median", line: stroke(grey, 1.75)},
		spreadEntry("band"),
		{label: "zero", line: noEffect},
	}
	description := fmt.Sprintf("The smooths of %q, with 95%% bands. %s", label, strings.Join(facts, " "))
	s := page(description, columns, min(height, width), legend, panels...)
	slices.Sort(notes)
	s.remarkAtLength(slices.Compact(notes)...)
	return s
}

func smoothPanel(
	title string, term plotdata.SmoothTerm, profile plotdata.Profile, colour color.NRGBA, width vg.Length,
) *plot.Plot {
	predictor := "the linear predictor"
	if term.Predictor != "" {
		predictor = term.Predictor
	}
	yName := axisName("effect on "+predictor, 0.8*onePanel)
	p := newPanel(legible(title, 10, width-axisRoom), axisName(term.Variable, width), yName)
	b := band{x: profile.At, colour: faded(colour, 0.25)}
	line := curve{x: profile.At, line: stroke(colour, 1.75)}
	for _, q := range profile.Values {
		b.lower = append(b.lower, q.Lower)
		b.upper = append(b.upper, q.Upper)
		line.y = append(line.y, q.Median)
	}
	p.Add(b, rule{0}, line, rug{profile.Seen, faded(ink, 0.5)})
	p.X.Tick.Marker = roundTicks(max(4, int(width/vg.Inch)))
	return p
}

func profileFacts(title string, term plotdata.SmoothTerm, profile plotdata.Profile) string {
	lowest, highest := 0, 0
	for k, q := range profile.Values {
		if q.Median < profile.Values[lowest].Median {
			lowest = k
		}
		if q.Median > profile.Values[highest].Median {
			highest = k
		}
	}
	point := func(k int) string {
		value := table.Number(profile.Values[k].Median, 3)
		return fmt.Sprintf("%s at %s = %s", value, term.Variable, table.Number(profile.At[k], 3))
	}
	return fmt.Sprintf("%s: lowest %s, highest %s.", title, point(lowest), point(highest))
}

func smoothNotes(term plotdata.SmoothTerm) (notes []string) {
	if term.Gaps != nil {
		notes = append(notes, "Each smooth is centred. A gap adds the other terms in "+term.By+", averaged over the rows.")
	}
	if len(term.Gaps) < len(term.Smooths)-1 {
		notes = append(notes, "A gap is shown only where both levels have values of "+term.Variable+".")
	}
	if term.LacksLine {
		notes = append(notes, "Another term holds a straight line in "+term.Variable+", so "+term.Name+" may show only the bends.")
	}
	return notes
}
