package simulation

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// leftSide names the columns that a simulation writes. Each is "" if the formula has none.
type leftSide struct{ response, event, censoring, upper, frequency string }

func leftSideOf(f *formula.Formula) (l leftSide, err error) {
	plain := func(n formula.Node, rule string) string {
		name, isName := n.(*formula.Name)
		if isName {
			return name.Text
		}
		if n != nil && err == nil {
			err = f.Source.Errorf(n.At(), "to be simulated, %s a plain column", rule)
		}
		return ""
	}
	l.response = plain(f.Response, "the response must be")
	l.event = plain(f.Event, "event() must hold")
	l.censoring = plain(f.Censoring, "cens() must hold")
	l.upper = plain(f.Upper, "the upper end in cens() must be")
	l.frequency = plain(f.Frequency, "frequency() must hold")
	return l, err
}

// uncensored returns a frame in which every response is seen.
func (l leftSide) uncensored(df dataframe.DataFrame) dataframe.DataFrame {
	n := df.Nrow()
	if l.event != "" {
		df = df.Mutate(series.New(slices.Repeat([]int{1}, n), series.Int, l.event))
	}
	if l.censoring != "" {
		df = df.Mutate(series.New(slices.Repeat([]string{string(predictive.Seen)}, n), series.String, l.censoring))
	}
	if l.upper != "" {
		df = df.Mutate(missing(l.upper, n).Series())
	}
	return df
}

func missing(name string, rows int) column.Column {
	return column.Column{Name: name, Kind: column.Numeric, Numbers: slices.Repeat([]float64{math.NaN()}, rows)}
}

// expanded returns a frame that has each row as often as a model takes it, with a frequency of one, since
// the copies' responses will differ. A row that is not taken stays as it is.
func (l leftSide) expanded(df dataframe.DataFrame, copies []int) dataframe.DataFrame {
	rows := answer.Repeated(copies)
	var columns []column.Column
	for _, name := range df.Names() {
		c := column.FromSeries(df.Col(name)).Rows(rows)
		if column.Bare(name) == l.frequency {
			numbers, _ := c.Parsed()
			c = column.Column{Name: name, Kind: column.Numeric, Numbers: numbers}
			for k, row := range rows {
				if copies[row] > 0 {
					c.Numbers[k] = 1
				}
			}
		}
		columns = append(columns, c)
	}
	return column.Frame(columns)
}

// pattern is how the responses in a frame were censored.
type pattern struct {
	recorder *predictive.Recorder
	rows     []int // those of the frame that have a response
}

// patternIn returns nil unless the formula has cens(), and the frame has responses and says which are censored.
func (l leftSide) patternIn(df dataframe.DataFrame, f *formula.Formula) (*pattern, error) {
	if !column.HasValues(df, l.censoring) || !column.HasValues(df, l.response) {
		return nil, nil
	}
	columns, err := design.Extract(df, f)
	if err != nil {
		return nil, err
	}
	d, err := design.Learn(context.Background(), f, columns)
	if err != nil {
		return nil, fmt.Errorf("reading how the responses are censored: %w", err)
	}
	return &pattern{predictive.NewRecorder(d.Response), d.Rows}, nil
}

// record censors a response in a row of the frame. A row that had none is censored as a random other was.
func (p *pattern) record(row int, y float64, rng *random.Stream) predictive.Record {
	like, found := slices.BinarySearch(p.rows, row)
	if !found {
		like = rng.IntN(len(p.rows))
	}
	return p.recorder.Record(like, y, rng)
}

// censored returns a frame with some responses, censored in a pattern.
func (l leftSide) censored(df dataframe.DataFrame, y column.Column, p *pattern, rng *random.Stream) dataframe.DataFrame {
	status := column.Column{Name: l.censoring, Kind: column.Textual, Text: make([]string, y.Len())}
	upper := missing(l.upper, y.Len())
	for row, value := range y.Numbers {
		r := predictive.Record{Lower: value, Upper: value}
		if !y.Missing(row) {
			r = p.record(row, value, rng)
		}
		y.Numbers[row] = r.Value()
		status.Text[row] = string(r.Censoring())
		if r.Censoring() == predictive.Interval {
			upper.Numbers[row] = r.Upper
		}
	}
	df = df.Mutate(y.Series()).Mutate(status.Series())
	if l.upper != "" {
		df = df.Mutate(upper.Series())
	}
	return df
}
