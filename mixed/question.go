package mixed

import (
	"fmt"
	"io"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/fitfile"
)

// question describes, as the key of a cached result, all that an answer about f depends on: the question and
// its settings, the version of the numerics that answer it, the outcome, and the model, data, options and draws.
func (f *Fit) question(name string, settings ...any) func(io.Writer) error {
	return func(w io.Writer) error {
		r, err := f.record()
		if err != nil {
			return err
		}
		// No answer rests on these, and they may differ between two copies of one fit.
		r.Evidence, r.Conflicts, r.DataWarnings, r.Run.Seconds = nil, nil, nil, 0
		fmt.Fprintf(w, "%d %q %#v %d ", fitfile.Algorithm, name, settings, answer.Of(f).Problem.Index)
		return fitfile.Write(w, r)
	}
}
