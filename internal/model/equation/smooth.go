package equation

import (
	"fmt"

	"github.com/gibbous-go/gibbous/internal/language/design"
)

// smooths writes each smooth as a straight line plus a basis B with random coefficients u.
func (w writer) smooths() (lines []line) {
	for k, s := range w.Smooths {
		u := w.sub("u", fmt.Sprint(w.firstSmooth+k+1, "k"))
		count := w.remark(fmt.Sprintf("for k from 1 to %d", len(s.W)))
		lines = append(lines,
			line{w.byRow(s.Name), "=", w.spline(s, u)},
			w.follows(u, normal.distribution(w, "", w.word(s.SD))+count),
		)
	}
	return lines
}

func (w writer) spline(s design.Smooth, u string) string {
	names := map[string]string{"x": w.byRow(s.Variable), "u": u}
	sum := w.typeset("Σ[k] u·B[k](x)", names)
	if s.Line >= 0 {
		sum = w.beta(s.Line) + w.typeset(`·(x − "its mean") + `, names) + sum
	}
	if s.By != "" {
		sum += w.remark("where " + s.By + " is " + s.Level + ", and otherwise 0")
	}
	return sum
}
