package kernelext

import (
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/sampler"
)

func TestAHandlesOutcomeSharesItsFitAndItsEvidence(t *testing.T) {
	_, s := fresh(t)
	df := testkit.Must(frame.Derive(datasets.Sleepstudy(), "speed = 1000/reaction"))
	two := mixed.Model{Formula: "reaction ~ days + (1 | subject)", With: []mixed.Outcome{{Formula: "speed ~ days + (1 | subject)"}}}
	both := Fit("", df, two, mixed.Options{Chains: 1, Draws: 100})
	speed := both.Outcome("speed")
	testkit.Mentions(t, speed.Explained().Title, "of speed")
	testkit.Mentions(t, speed.Outcome("reaction").Explained().Title, "of reaction")
	if speed.Label() != both.Get().Label() {
		t.Errorf("the label is %q", speed.Label())
	}
	if !testing.Short() && speed.Identity().Evidence != both.Identity().Evidence {
		t.Error("the evidence should be the whole model's")
	}
	for want, cell := range map[string]func(){
		`did you mean "speed"?`: func() { both.Outcome("sped").Explained() },
		"several outcomes":      func() { CompareSamplers(df, two, mixed.Options{}, nil, sampler.ChibCarlin{Algorithm: 2}) },
	} {
		s.complaints = nil
		if runCell(cell) {
			t.Errorf("%s: the cell should fail", want)
		}
		testkit.Mentions(t, strings.Join(s.complaints, ""), want)
	}
}
