package kernelext

import (
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
)

func TestTheCacheKeepsAWarningAboutAnUnusedColumn(t *testing.T) {
	fresh(t)
	brief := mixed.Options{Chains: 1, Warmup: 20, Draws: 20}
	for _, c := range []struct {
		column         string
		sampled, warns bool
	}{
		{"EVID = 0*days", true, false},
		{"EVID = ifelse(days == 0, 1, 0)", true, true},
		{"EVID = ifelse(days == 0, 1, 0)", false, true},
		{"other = days", true, false},
		{"site = subject > 330", false, false}, // no subject is at two
	} {
		h := Fit("", testkit.Must(frame.Derive(datasets.Sleepstudy(), c.column)), model, brief)
		if samples(h) != c.sampled || strings.Contains(h.Get().String(), "EVID == 0") != c.warns {
			t.Errorf("with %s, sampling should be %v and the warning %v:\n%v", c.column, c.sampled, c.warns, h.Get())
		}
	}
}
