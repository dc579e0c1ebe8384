package datasets_test

import (
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

// The values themselves are tested by the reference posteriors of package mixed.
func TestShapes(t *testing.T) {
	for _, c := range []struct {
		df            dataframe.DataFrame
		formula, want string
	}{
		{datasets.Epilepsy(), "seizures ~ visit + weeks + treat + post + age + (1|id)", "295 rows; 59 subjects"},
		{datasets.DDI(), "sqrt_cd4 ~ month + ddi + aids + (1|id)", "1,405 rows; 467 subjects"},
		{datasets.SixCities(), "wheeze ~ age + smoke + (1|id)", "2,148 rows; 537 subjects"},
		{datasets.Sleepstudy(), "reaction ~ days + (1|subject)", "180 rows; 18 subjects"},
	} {
		testkit.Mentions(t, testkit.Must(frame.Build(c.df, c.formula)).String(), c.want)
	}
}
