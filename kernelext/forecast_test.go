package kernelext

import (
	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// lapses gives each subject of the sleep study a made-up time to an event, after their last day.
func lapses() dataframe.DataFrame {
	return testkit.Must(frame.Derive(datasets.Sleepstudy(), "lapse = 9 + 1000/max(reaction, by = subject)"))
}

var lapsesModel = mixed.Model{
	Formula: "reaction ~ days + (1 | subject)",
	With:    []mixed.Outcome{{Formula: "lapse ~ value(reaction, days)", Family: family.Weibull()}},
}
