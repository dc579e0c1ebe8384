package mixed

import (
	"fmt"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/fitfile"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

// A loaded fit has the version that made its draws, but today's numerics answer questions about it.
func TestAQuestionNamesTodaysAlgorithm(t *testing.T) {
	model := Model{Formula: "reaction ~ days"}
	fit := testkit.Must(model.Fit(t.Context(), datasets.Sleepstudy(), Options{Chains: 1, Draws: 10}))
	fit.algorithm = 1
	var key strings.Builder
	testkit.Must(0, fit.question("any")(&key))
	if !strings.HasPrefix(key.String(), fmt.Sprint(fitfile.Algorithm, ` "any"`)) {
		t.Errorf("the key starts %.20q", key.String())
	}
}
