package reader

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/data/statfile"
)

// Value labels serve three ends. They name the categories of a factor; or they
// mark the ends of a rating scale; or they mark codes, such as 99 for "refused", among
// measurements. This file tells which, and leaves the choice to the user where it cannot.

func (v *variable) labelsByCode() map[float64]string {
	labels := make(map[float64]string, len(v.Labels))
	for _, l := range v.Labels {
		labels[l.Code] = l.Text
	}
	return labels
}

func (v *variable) hasLabelledValue() bool {
	labels := v.labelsByCode()
	return len(labels) > 0 && slices.ContainsFunc(v.Values, func(x float64) bool { return labels[x] != "" })
}

// distinct returns the values that occur, in order.
func (v *variable) distinct() []float64 {
	seen := map[float64]bool{}
	for _, x := range v.Values {
		if !math.IsNaN(x) {
			seen[x] = true
		}
	}
	return slices.Sorted(maps.Keys(seen))
}

// dropLabels leaves the codes. Those of a factor are its levels if they are all
// numbers, since weeks 0, 4 and 12 are not meant as 1, 2 and 3.
func (v *variable) dropLabels() {
	if v.Kind == statfile.Factor {
		labels := v.labelsByCode()
		levels := v.text(func(x float64) string { return labels[x] })
		numbers, bad := levels.Parsed()
		for i, level := range levels.Text {
			switch {
			case bad < 0:
				v.Values[i] = numbers[i]
			case level == "":
				v.Values[i] = math.NaN()
			}
		}
		v.Kind = statfile.Number
	}
	v.Labels = nil
}

// labelledNumbers types a numeric variable in which some value has a label.
func (v *variable) labelledNumbers() column.Column {
	labels := v.labelsByCode()
	values := v.distinct()
	worded := maps.Clone(labels) // without those that only repeat their code
	maps.DeleteFunc(worded, func(code float64, label string) bool { return label == v.spell(code) })
	switch {
	case v.calendar != nil: // a date with a label is a code, such as "ongoing"
	case countLabelled(values, worded) == 0, isRatingScale(values, worded):
		return v.numbers()
	case countLabelled(values, labels) == len(values):
		return v.categories()
	}
	return v.ordered(values, func(x float64) string {
		if worded[x] == "" {
			return v.spell(x)
		}
		return column.Coded(x, worded[x])
	})
}

func countLabelled(values []float64, labels map[float64]string) (n int) {
	for _, x := range values {
		if labels[x] != "" {
			n++
		}
	}
	return n
}

// ratingScales lists the ends of the scales in common use. None ends at 8, 9 or 99, the usual codes for no answer.
var ratingScales = [][2]float64{
	{0, 4}, {0, 5}, {0, 6}, {0, 7}, {0, 10}, {0, 100},
	{1, 4}, {1, 5}, {1, 6}, {1, 7}, {1, 10}, {1, 100},
	{-2, 2}, {-3, 3}, {-5, 5},
}

const noAnswer = `(?i)refus|declin|n.?t know|unknown|missing|applicable|answer|respon[sd]|skip|^(?:n/?a|dk)$`

// isRatingScale reports whether the labels only anchor a scale: both its ends have a label, the points
// next to them have none, and every value, some of them unlabelled, is on the scale.
func isRatingScale(values []float64, labels map[float64]string) bool {
	if countLabelled(values, labels) == len(values) {
		return false
	}
	meansNoAnswer := regexp.MustCompile(noAnswer).MatchString
	if slices.ContainsFunc(values, func(x float64) bool { return labels[x] != "" && meansNoAnswer(labels[x]) }) {
		return false
	}
	return slices.ContainsFunc(ratingScales, func(ends [2]float64) bool {
		low, high := ends[0], ends[1]
		anchored := labels[low] != "" && labels[high] != "" && labels[low+1] == "" && labels[high-1] == ""
		return anchored && low <= values[0] && values[len(values)-1] <= high
	})
}

// categories returns the column as a factor. A value without a label stands for itself, or is
// missing if it is a blank level of R's. Codes that share a name are kept apart, as "other (3)" and "other (4)".
func (v *variable) categories() column.Column {
	names := v.labelsByCode()
	for _, x := range v.distinct() {
		if names[x] == "" && v.Kind != statfile.Factor {
			names[x] = v.spell(x)
		}
	}
	uses := map[string]int{}
	for _, name := range names {
		uses[name]++
	}
	codes := slices.Sorted(maps.Keys(names))
	for _, code := range codes {
		if uses[names[code]] == 1 {
			continue
		}
		for uses[names[code]] > 0 { // until it is a name that no other code has
			names[code] = fmt.Sprintf("%s (%s)", names[code], v.spell(code))
		}
	}
	return v.ordered(codes, func(x float64) string { return names[x] })
}

// ordered returns a column of text whose levels are in the order of the codes.
func (v *variable) ordered(codes []float64, name func(float64) string) column.Column {
	c := v.text(name)
	for _, code := range codes {
		c.Order = append(c.Order, name(code))
	}
	return c
}
