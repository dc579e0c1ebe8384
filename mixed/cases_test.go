package mixed_test

import (
	"errors"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/internal/papers/studies"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// data returns a study's data, or skips the test if they do not ship.
func data(t testing.TB, s studies.Study) dataframe.DataFrame {
	df, err := s.Data()
	if errors.Is(err, studies.ErrUnshipped) {
		t.Skip(s.Name, err)
	}
	return testkit.Must(df, err)
}

func diag(entries ...float64) mat.Symmetric { return mat.NewDiagDense(len(entries), entries) }

func halfNormal(beta, sd float64) prior.Set {
	return prior.Set{Beta: prior.Normal(0, beta), D: prior.SDCor(prior.HalfNormal(sd), 1)}
}
