package design

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/formula"
)

// side says where a row's response lies, from the value that was recorded. The numbers are brms's.
type side int

const (
	below    side = -1
	seen     side = 0
	above    side = 1
	interval side = 2
)

var sides = map[string]side{
	"left": below, "none": seen, "right": above, "interval": interval,
	"-1": below, "0": seen, "1": above, "2": interval,
	"false": seen, "true": above,
}

// censoring is the learnt form of cens(status, upper).
type censoring struct {
	status *variable
	upper  *expr // nil if no row may be an interval
}

func (l *learner) censoring(f *formula.Formula) (c *censoring, err error) {
	c = &censoring{status: &variable{node: f.Censoring, name: displayName(f.Censoring)}}
	if err := l.learnValues(c.status, f.Censoring); err != nil || f.Upper == nil {
		return c, err
	}
	transform, isCall := f.Response.(*formula.Call)
	if isCall && transform.Func != "I" && formula.FindCall(f.Upper, transform.Func) != nil {
		return nil, l.source.Errorf(f.Upper.At(), "give the upper limit in the units of the response's column; "+
			"it then goes through %s() as the response does", transform.Func)
	}
	c.upper, err = l.optionalExpr(f.Upper)
	return c, err
}

// sidesIn reads each row's status.
func (c *censoring) sidesIn(d *data) ([]side, error) {
	status, err := c.status.column(d)
	if err != nil {
		return nil, err
	}
	all := make([]side, status.Len())
	for i := range all {
		label := status.Label(i)
		var known bool
		if all[i], known = sides[strings.ToLower(label)]; !known {
			return nil, fmt.Errorf("%s is %q in row %d, and cens() takes left, none, right or interval, or else -1, 0, 1 or 2",
				c.status.name, label, d.row(i))
		}
		if all[i] == interval && c.upper == nil {
			return nil, fmt.Errorf("%s marks row %d as an interval, which needs its upper limit, as in cens(%s, upper)",
				c.status.name, d.row(i), c.status.node)
		}
	}
	return all, nil
}

// addLimits sets the limits of each response. The status is about the response's column, so
// a decreasing transform turns a limit from above into one from below.
func (c *censoring) addLimits(r *Response) error {
	d := r.data
	all, err := c.sidesIn(d)
	if err != nil {
		return err
	}
	directions, err := r.value.directions(d, r.Raw.Name)
	if err != nil {
		return fmt.Errorf("the limits of cens() cannot be transformed: %w", err)
	}
	ends := slices.Clone(r.Values)
	var intervals []int
	for i, where := range all {
		switch where {
		case below, above:
			ends[i] = math.Inf(int(where) * directions[i])
		case interval:
			intervals = append(intervals, i)
		}
	}
	uppers, err := c.upperLimits(r.Only(intervals))
	if err != nil {
		return err
	}
	for k, i := range intervals {
		ends[i] = uppers[k]
		if (ends[i]-r.Values[i])*float64(directions[i]) <= 0 {
			return fmt.Errorf("%s does not keep its direction over the interval in row %d", r.Name, d.row(i))
		}
	}
	for i, end := range ends {
		r.Lower = append(r.Lower, min(r.Values[i], end))
		r.Upper = append(r.Upper, max(r.Values[i], end))
	}
	return nil
}

// upperLimits returns the transformed upper limits of responses that are all intervals.
func (c *censoring) upperLimits(r *Response) ([]float64, error) {
	d := r.data
	if len(d.rows) == 0 {
		return nil, nil
	}
	uppers, err := c.upper.evalPresent(d, math.NaN())
	if err != nil {
		return nil, err
	}
	lowers, _ := r.Raw.Parsed() // the response was made from these
	for i, upper := range uppers {
		if math.IsNaN(upper) {
			return nil, fmt.Errorf("row %d is an interval, and its upper limit %s is missing", d.row(i), c.upper.node)
		}
		if upper <= lowers[i] {
			return nil, fmt.Errorf("row %d is an interval from %s = %g, so its upper limit %s must be more than that, not %g",
				d.row(i), r.Raw.Name, lowers[i], c.upper.node, upper)
		}
	}
	moved := *d
	moved.columns = maps.Clone(d.columns)
	moved.columns[r.Raw.Name] = column.Column{Name: r.Raw.Name, Kind: column.Numeric, Numbers: uppers}
	values, err := r.value.eval(&moved)
	if err != nil {
		return nil, fmt.Errorf("the upper limit: %w", err)
	}
	return values, nil
}

// directions returns 1 in each row where e rises with a column and −1 where it falls, or an error
// unless e is a chain of one-to-one operations on that column.
func (e *expr) directions(d *data, name string) ([]int, error) {
	if _, isColumn := e.node.(*formula.Name); isColumn {
		return slices.Repeat([]int{1}, len(d.rows)), nil
	}
	k, err := e.argumentOn(name)
	if err != nil {
		return nil, err
	}
	a, b, err := e.operands(d, everywhere)
	if err != nil {
		return nil, err
	}
	directions, err := e.args[k].directions(d, name)
	if err != nil {
		return nil, err
	}
	for i := range directions {
		slope := e.op.slopes[k](a[i], b[i])
		if math.IsNaN(slope) {
			return nil, fmt.Errorf("%s is not a one-to-one transform of %s", e.node, name)
		}
		if slope < 0 {
			directions[i] = -directions[i]
		}
	}
	return directions, nil
}

// IsCensored reports whether a row's response is known only to lie between limits.
func (r *Response) IsCensored(row int) bool {
	return r.Events != nil && r.Events[row] == 0 || r.HasLimits(row)
}

// HasLimits is IsCensored for cens() alone, so that the row's limits are in Lower and Upper.
func (r *Response) HasLimits(row int) bool { return r.Lower != nil && r.Lower[row] != r.Upper[row] }
