package kernelext

import (
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
)

func TestQuestionsShowTheirAnswers(t *testing.T) {
	dir, s := fresh(t)
	line, flat := Fit("line", datasets.Sleepstudy, model), Fit("flat", datasets.Sleepstudy, mixed.Model{Formula: "reaction ~ (1|subject)"})
	for want, cell := range map[string]func(){
		"row 1, subject 308":    func() { Predict(line, Rows("subject, days", "308, 10"), mixed.Query{}) },
		"180 rows":              func() { Predict(line, Rows(), mixed.Query{For: mixed.Typical}) },
		"days = 9 minus 0":      func() { Contrast(line, mixed.Contrast{Of: "days", Values: []any{0, 9}}) },
		"b(Intercept|subject)":  func() { Effects(line) },
		"skewness":              func() { PredictiveCheck(line) },
		"largest of 180":        func() { Residuals(line) },
		"Leave-one-subject-out": func() { CrossValidate(mixed.BySubject, line, flat) },
		"the priors of days":    func() { PriorSensitivity(line, flat) },
		"averaged over line":    func() { Average(Rows("days", "3"), mixed.Query{For: mixed.Typical}, line, flat) },
		"very strong":           func() { Compare(OnCommonRows(line, flat)...) },
	} {
		if s.shown = nil; !runCell(cell) {
			t.Errorf("%s: %q", want, s.complaints)
		}
		testkit.Mentions(t, strings.Join(s.shown, "\n"), want)
	}
	if len(resultsIn(dir)) != 4 {
		t.Errorf("want each fit's scores and rescaled evidence in the cache, got %q", resultsIn(dir))
	}
	if runCell(func() { Predict(line, Rows("subject, days", "308"), mixed.Query{}) }) || runCell(func() { Residuals(nil) }) {
		t.Error("a bad question did not fail its cell")
	}
	testkit.Mentions(t, strings.Join(s.complaints, "\n"), "line 2 has 1 cell", "no fit")
}
