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
		{datasets.Orthodont(), "distance ~ age + female + (1|subject)", "108 rows; 27 subjects"},
		{datasets.Patents(), "patents ~ year + logr + logr1 + logr2 + logr3 + (1|firm)", "1,730 rows; 346 subjects"},
		{datasets.Seeds(), "germinated | trials(n) ~ seed + extract + (1|plate)", "21 rows; 21 subjects"},
		{datasets.Orange(), "circumference ~ age + (1|tree)", "35 rows; 5 subjects"},
		{datasets.Theophylline(), "conc ~ weight + dose + time + (1|id)", "132 rows; 12 subjects"},
		{datasets.Indomethacin(), "conc ~ time + (1|id)", "66 rows; 6 subjects"},
		{datasets.Pastes(), "strength ~ (1|batch:cask)", "60 rows; 30 subjects"},
		{datasets.Penicillin(), "diameter ~ sample + (1|plate)", "144 rows; 24 subjects"},
		{datasets.Aggression(), "yes ~ item + anger + male + behaviour + situation + (1|id)", "7,584 rows; 316 subjects"},
		{datasets.Kidney(), "time | event(status) ~ age + female + (1|id)", "76 rows; 38 subjects"},
		{datasets.Wine(), "rating ~ temp + contact + (1|judge)", "72 rows; 9 subjects"},
		{datasets.Sleepstudy(), "reaction ~ days + (1|subject)", "180 rows; 18 subjects"},
	} {
		testkit.Mentions(t, testkit.Must(frame.Build(c.df, c.formula)).String(), c.want)
	}
}
