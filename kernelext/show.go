package kernelext

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"runtime/debug"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
)

// Show displays each of its arguments: a frame, a design, a fit, a summary, a
// comparison, a figure, or any other value as fmt prints it. An error among them
// fails the cell instead, and nil is skipped, so a call that returns a value and an
// error can go straight in: Show(frame.Build(df, formula)).
func Show(values ...any) {
	for _, value := range values {
		if err, ok := value.(error); ok {
			Check(err)
		}
	}
	for _, value := range values {
		if value == nil {
			continue
		}
		var d display
		Check(guard(func() (err error) {
			d, err = render(value)
			return err
		}))
		out.show(d)
	}
}

// Check fails the cell with a short message if err is not nil.
func Check(err error) {
	if err == nil {
		return
	}
	problem := table.Failure(err.Error())
	if declaring() {
		problem += "\nThis call is in a top-level declaration, which every cell runs again. Move it below a %%, and drop the declaration with %rm NAME."
	}
	out.complain(display{text: problem.Text(), html: problem.HTML()})
	exit(1)
}

var exit = os.Exit

// declaring reports whether the caller is initialising a package-level variable.
func declaring() bool { return bytes.Contains(debug.Stack(), []byte("\nmain.init(")) }

func warn(message string) {
	w := table.Warnings{message}
	out.complain(display{text: w.Text(), html: w.HTML()})
}

// figure is a plotting.Figure. Naming only its method spares a cell that draws
// nothing the time that linking gonum/plot takes.
type figure interface {
	Render(ctx context.Context, w io.Writer, format string) (description string, err error)
}

type rich interface {
	fmt.Stringer
	HTML() string
}

func render(value any) (display, error) {
	switch v := value.(type) {
	case func() dataframe.DataFrame:
		return render(v())
	case dataframe.DataFrame:
		report, err := frameReport(v)
		return display{text: report.Text(), html: report.HTML()}, err
	case mixed.Fitted:
		return renderFit(v)
	case mixed.Equation:
		return display{text: v.String(), latex: v.LaTeX()}, nil
	case figure:
		return renderFigure(v)
	case rich:
		return display{text: v.String(), html: v.HTML()}, nil
	}
	return display{text: fmt.Sprint(value)}, nil
}

func renderFit(v mixed.Fitted) (display, error) {
	fit, err := v.Resolve(context.Background())
	if err != nil {
		return display{}, err
	}
	summary := fit.Summary()
	d := display{text: summary.String(), html: summary.HTML()}
	if title := table.Heading(v.Label()); v.Label() != fit.Label() {
		d.text, d.html = title.Text()+"\n\n"+d.text, title.HTML()+d.html
	}
	return d, nil
}

func renderFigure(f figure) (display, error) {
	d := new(display)
	err := attend(context.Background(), "Drawing", func(ctx context.Context) (err error) {
		var picture bytes.Buffer
		d.text, err = f.Render(ctx, &picture, "png")
		d.png = picture.Bytes()
		return err
	})
	if err != nil {
		return display{}, err
	}
	return *d, nil
}
