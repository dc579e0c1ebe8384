package curve

import "github.com/gibbous-go/gibbous/internal/numeric/vec"

// allRows evaluates a regression a vector at a time, for one goroutine.
type allRows struct {
	batch     *Batch
	parameter []int // of each coefficient

	// These are by row.
	columns, jacobian       [][]float64 // by coefficient
	parameters, slopes      [][]float64 // by parameter
	scores, weights, scaled []float64
}

func (r Regression) newAllRows() *allRows {
	rows, p := r.Response.rows(), r.coefficients()
	work := vec.Vectors(3, rows)
	a := &allRows{
		parameter:  r.Parameter,
		batch:      r.Curve.NewBatch(),
		columns:    vec.Vectors(p, rows),
		jacobian:   vec.Vectors(p, rows),
		parameters: vec.Vectors(r.Curve.Parameters, rows),
		slopes:     vec.Vectors(r.Curve.Parameters, rows),
		scores:     work[0],
		weights:    work[1],
		scaled:     work[2],
	}
	a.batch.Load(r.Covariates[:rows])
	for row := range rows {
		vec.SetLane(a.columns, row, r.X[row])
	}
	return a
}

// value returns the curve in each row. It holds until the next call.
func (a *allRows) value(beta []float64) []float64 {
	vec.Clear(a.parameters)
	for j, x := range a.columns {
		vec.AddScaled(a.parameters[a.parameter[j]], beta[j], x)
	}
	return a.batch.Value(a.parameters)
}

// linearise follows value, which gave η. It sets normal to J'WJ and pull to J'Wr, with some coefficients held.
func (a *allRows) linearise(r *Response, normal, pull, eta []float64, held []int) {
	for row := range eta {
		a.scores[row], a.weights[row] = r.derivatives(row, eta[row])
	}
	a.batch.Gradient(a.slopes)
	for j, x := range a.columns {
		vec.Mul(a.jacobian[j], x, a.slopes[a.parameter[j]])
	}
	for _, j := range held {
		clear(a.jacobian[j])
	}
	p := len(a.columns)
	for j, column := range a.jacobian {
		pull[j] = vec.Dot(column, a.scores)
		vec.Mul(a.scaled, column, a.weights)
		for k, other := range a.jacobian[:j+1] {
			normal[j*p+k] = vec.Dot(a.scaled, other)
			normal[k*p+j] = normal[j*p+k]
		}
	}
}
